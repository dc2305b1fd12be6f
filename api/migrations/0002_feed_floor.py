from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("api", "0001_initial")]

    operations = [
        migrations.RunSQL("CREATE SEQUENCE api_feed_floor", "DROP SEQUENCE api_feed_floor"),
    ]
