from django.db import migrations


class Migration(migrations.Migration):
    """With room left in its page, a changed row needs no new index entries."""

    dependencies = [("orders", "0002_rare_events")]

    operations = [
        migrations.RunSQL(
            f"ALTER TABLE {table} SET (fillfactor = 85)", f"ALTER TABLE {table} RESET (fillfactor)"
        )
        for table in ("orders_holding", "orders_lot")
    ]
