"""Give an installation's history its cash ledger, in sets.

This is the posting rules as they stood when the ledger began, in SQL, so that it never changes
with the code. `verify_register` then checks the result against the rules themselves.
"""

from django.db import migrations

PREPARE = """
SET CONSTRAINTS ALL IMMEDIATE;
ALTER TABLE payments_item DISABLE TRIGGER USER;
ALTER TABLE payments_payout DISABLE TRIGGER USER;
UPDATE payments_item item SET returned_date = batch.date
FROM payments_batch batch WHERE batch.id = item.batch_id AND item.status = 'returned';
UPDATE payments_payout payout SET refunds_id = item.order_id
FROM payments_allocation part JOIN payments_item item ON item.id = part.item_id
WHERE part.payout_id = payout.id AND item.order_id IS NOT NULL;
ALTER TABLE payments_item ENABLE TRIGGER USER;
ALTER TABLE payments_payout ENABLE TRIGGER USER;

INSERT INTO payments_manualpayment (payout_id, means, number, amount, date, status)
SELECT payout.id, means, cheque_number, payout.amount, COALESCE(o.reference_date, deadline),
       CASE payout.status WHEN 'paid' THEN 'settled' ELSE 'sent' END
FROM payments_payout payout LEFT JOIN orders_order o ON o.id = payout.order_id
WHERE means = 'cheque' AND cheque_number <> '' AND payout.status IN ('sent', 'paid')
ORDER BY payout.id;

INSERT INTO payments_ledgerstart (last_movement_id)
SELECT max(id) FROM orders_movement HAVING count(*) > 0;

CREATE TEMPORARY TABLE drafted (
    cause text, cause_id bigint, company_id bigint, date date, fund_id bigint,
    account text, party_id bigint, item_id bigint, amount numeric
);
CREATE TEMPORARY VIEW ordered AS
SELECT o.*, holding.account_id, fund.company_id
FROM orders_order o
JOIN orders_holding holding ON holding.id = o.holding_id
JOIN funds_fund fund ON fund.id = o.fund_id;
CREATE TEMPORARY VIEW owed AS
SELECT payout.*, o.id AS of_order, o.account_id, o.reference_date, o.fund_id
FROM payments_payout payout
LEFT JOIN ordered o ON o.id = COALESCE(payout.order_id, payout.refunds_id);
"""

MOVEMENTS = """
CREATE TEMPORARY TABLE moved AS
SELECT m.id, m.share_class_id, m.reference_date, class.fund_id, fund.company_id, o.undoes_id, line.*
FROM orders_movement m
JOIN orders_order o ON o.id = m.order_id
JOIN orders_holding holding ON holding.id = m.holding_id
JOIN funds_shareclass class ON class.id = m.share_class_id
JOIN funds_fund fund ON fund.id = class.fund_id
LEFT JOIN investors_distributor distributor ON distributor.id = o.distributor_id
CROSS JOIN LATERAL (SELECT
    CASE WHEN m.kind IN ('opening', 'transfer_in', 'transfer_out') THEN 'none'
         WHEN m.kind IN ('subscription', 'switch_in', 'reinvestment', 'added_units', 'merger_in',
                         'restored') THEN 'in'
         ELSE 'out' END AS cash,
    m.kind IN ('switch_out', 'switch_in', 'merger_out', 'merger_in') AS has_two_steps,
    COALESCE(m.top_up, 0) AS top_up,
    CASE WHEN distributor.arrangement = 'nominee' AND o.kind IN ('subscription', 'redemption')
         THEN m.fixed_fee - m.charges ELSE 0 END AS nominees_fee
) its
CROSS JOIN LATERAL (VALUES
    ('orders', holding.account_id, m.order_id,
     CASE WHEN cash = 'none' THEN m.tax WHEN has_two_steps OR m.kind = 'stamp_duty' THEN 0
          WHEN cash = 'in' THEN m.gross ELSE -m.net END),
    ('switches', NULL, m.order_id,
     CASE WHEN NOT has_two_steps THEN 0 WHEN cash = 'in' THEN m.gross ELSE -m.net END),
    ('fund', class.fund_id, NULL,
     CASE cash WHEN 'in' THEN -m.net - its.top_up
               WHEN 'out' THEN m.gross - its.top_up - m.exit_fee_to_fund ELSE 0 END),
    ('stamp_duty', NULL, NULL, CASE m.kind WHEN 'stamp_duty' THEN -m.net ELSE 0 END),
    ('result', NULL, NULL, its.top_up),
    ('withholding', NULL, NULL, -m.tax),
    ('distributor', o.distributor_id, NULL, -nominees_fee),
    ('fees', NULL, NULL,
     nominees_fee + m.charges + m.exit_fee_to_fund - m.entry_fee - m.exit_fee - m.fixed_fee),
    ('charges', holding.account_id, m.holding_id, -m.charges)
) line (account, party_id, item_id, amount)
WHERE line.amount <> 0 OR line.account = 'orders';
ANALYZE moved;

INSERT INTO drafted
SELECT 'dealing', min(min(id)) OVER (PARTITION BY share_class_id, reference_date), company_id,
       reference_date, fund_id, account, party_id, item_id, sum(amount)
FROM moved WHERE undoes_id IS NULL
GROUP BY share_class_id, reference_date, company_id, fund_id, account, party_id, item_id, amount > 0;

INSERT INTO drafted
SELECT 'undoing', m.id, m.company_id, m.reference_date, m.fund_id,
       CASE wrong.account WHEN 'charges' THEN 'fees' ELSE wrong.account END,
       CASE WHEN wrong.account <> 'charges' THEN wrong.party_id END,
       CASE WHEN wrong.account <> 'charges' THEN wrong.item_id END, -wrong.amount
FROM moved m JOIN moved wrong ON wrong.id = m.undoes_id
WHERE m.account = 'orders' AND wrong.account NOT IN ('fund', 'result')
UNION ALL
SELECT 'undoing', id, company_id, reference_date, fund_id, account, party_id, item_id, amount
FROM moved WHERE undoes_id IS NOT NULL AND account = 'fund';
INSERT INTO drafted
SELECT cause, cause_id, company_id, date, fund_id, 'result', NULL, NULL, -sum(amount)
FROM drafted WHERE cause = 'undoing' GROUP BY 1, 2, 3, 4, 5 HAVING sum(amount) <> 0;
DROP TABLE moved;
"""


def moving(cause: str, facts: str, debit: str, credit: str) -> str:
    """`facts` gives id, company_id, day, fund and sum. Each side is an account, party and item."""
    return f"""
        INSERT INTO drafted
        SELECT '{cause}', id, company_id, day, fund, side.account, side.party, side.item,
               side.sign * fact.sum
        FROM ({facts}) fact (id, company_id, day, fund, sum)
        CROSS JOIN LATERAL (
            SELECT account, party::bigint, item::bigint, sign
            FROM (VALUES ({debit}, 1), ({credit}, -1)) pair (account, party, item, sign)
        ) side;
    """


NONE = "NULL::bigint"


def rome(instant: str) -> str:
    return f"({instant} AT TIME ZONE 'Europe/Rome')::date"


PAYMENTS = """
    payments_item item
    JOIN payments_batch batch ON batch.id = item.batch_id
    JOIN payments_bankaccount bank ON bank.id = batch.bank_account_id
    LEFT JOIN ordered o ON o.id = item.order_id
    LEFT JOIN owed ON owed.id = item.payout_id
"""
OF_A_PAYMENT = """
    CASE WHEN o.id IS NULL THEN item.amount ELSE -item.amount END,
    CASE WHEN o.id IS NULL THEN 'payouts' ELSE 'orders' END AS investors,
    COALESCE(o.account_id, owed.account_id) AS account_id, COALESCE(o.id, owed.id) AS item_id,
    batch.bank_account_id, batch.id AS batch_id
"""
INVESTORS_SIDE = "investors, account_id, item_id"
IN_TRANSIT = "'transit', bank_account_id, batch_id"

FACTS = [
    moving(
        "charge",
        f"""SELECT charge.id, company_id, raised_date, {NONE}, amount, account_id, holding_id
            FROM orders_charge charge JOIN orders_holding holding ON holding.id = holding_id
            JOIN funds_shareclass class ON class.id = share_class_id
            JOIN funds_fund fund ON fund.id = fund_id""",
        "'charges', account_id, holding_id",
        "'fees', NULL, NULL",
    ),
    moving(
        "correction",
        f"""SELECT accrual.id, company_id, payable_date, {NONE}, -amount, fund_id
            FROM accounting_accrual accrual JOIN funds_fund fund ON fund.id = fund_id
            WHERE kind = 'compensation'""",
        "'result', NULL, NULL",
        "'fund', fund_id, NULL",
    ),
    moving(
        "payout",
        """SELECT id, company_id, reference_date, CASE WHEN order_id IS NOT NULL THEN fund_id END,
                  amount, account_id, of_order
           FROM owed WHERE of_order IS NOT NULL""",
        "'orders', account_id, of_order",
        "'payouts', account_id, id",
    ),
    moving(
        "file",
        f"""SELECT batch.id, bank.company_id, {rome("released_at")}, {NONE}, {OF_A_PAYMENT}
            FROM {PAYMENTS} WHERE batch.status = 'released'""",
        INVESTORS_SIDE,
        IN_TRANSIT,
    ),
    moving(
        "return",
        f"""SELECT item.id, bank.company_id, returned_date, {NONE}, {OF_A_PAYMENT}
            FROM {PAYMENTS} WHERE item.status = 'returned'""",
        IN_TRANSIT,
        INVESTORS_SIDE,
    ),
    moving(
        "by_hand",
        f"""SELECT paid.id, company_id, date, {NONE}, paid.amount, account_id, payout_id
            FROM payments_manualpayment paid JOIN owed ON owed.id = payout_id""",
        "'payouts', account_id, payout_id",
        "'by_hand', NULL, payout_id",
    ),
    moving(
        "bank_entry",
        f"""SELECT entry.id, company_id, date, {NONE}, amount, bank_account_id
            FROM payments_bankentry entry JOIN payments_bankaccount bank ON bank.id = bank_account_id
            WHERE is_booked AND currency = 'EUR'""",
        "'bank', bank_account_id, NULL",
        "'unmatched', bank_account_id, id",
    ),
    moving(
        "match",
        f"""SELECT part.id, bank.company_id, {rome("part.at")}, {NONE}, in_euro,
                   currency = 'EUR' AS is_euro, entry.bank_account_id, entry_id,
                   CASE WHEN batch.id IS NOT NULL THEN 'transit'
                        WHEN o.id IS NOT NULL THEN 'orders'
                        WHEN payout.kind = 'refund' AND part.amount > 0 THEN 'payouts'
                        WHEN payout.id IS NOT NULL THEN 'by_hand' ELSE 'other' END AS purpose,
                   COALESCE(batch.bank_account_id, o.account_id) AS party_id,
                   COALESCE(batch.id, o.id, payout.id) AS item_id
            FROM payments_allocation part
            JOIN payments_bankentry entry ON entry.id = entry_id
            JOIN payments_bankaccount bank ON bank.id = entry.bank_account_id
            LEFT JOIN payments_item item ON item.id = part.item_id
            LEFT JOIN payments_batch batch ON batch.id = item.batch_id
            LEFT JOIN ordered o ON o.id = part.order_id
            LEFT JOIN payments_payout payout ON payout.id = part.payout_id
            WHERE is_booked AND (currency = 'EUR' OR o.id IS NOT NULL)""",
        """CASE WHEN is_euro THEN 'unmatched' ELSE 'bank' END, bank_account_id,
           CASE WHEN is_euro THEN entry_id END""",
        "purpose, party_id, item_id",
    ),
]

# What used to be only a status, or a note on an order, becomes a fact of its own.
DEDUCTIONS = """
ANALYZE drafted;
INSERT INTO payments_deduction (reason, amount, date, payout_id, claim_id)
SELECT CASE WHEN is_stopped AND kind = 'refund' THEN 'unpaid' WHEN is_stopped THEN 'error'
            WHEN status = 'lapsed' THEN 'lapsed_to_company' ELSE 'opening' END,
       gap, COALESCE(reference_date, deadline), id, CASE WHEN is_stopped THEN of_order END
FROM (
    SELECT owed.*, status = 'cancelled' AND of_order IS NOT NULL AS is_stopped,
           -COALESCE(balance, 0)
           - CASE WHEN status IN ('due', 'batched', 'rejected', 'deposited') THEN amount ELSE 0 END
           AS gap
    FROM owed LEFT JOIN (
        SELECT item_id, sum(amount) AS balance FROM drafted WHERE account = 'payouts' GROUP BY 1
    ) posted ON posted.item_id = owed.id
) payouts WHERE gap <> 0 ORDER BY id;

INSERT INTO payments_deduction (reason, amount, date, source_id, claim_id)
SELECT * FROM (
    SELECT CASE o.kind WHEN 'reversal' THEN 'unpaid' ELSE 'error' END,
           LEAST(sum(m.net), (o.particulars ->> 'already_paid')::numeric) AS amount,
           o.reference_date, o.id, COALESCE(o.reverses_id, (o.particulars ->> 'replaces')::bigint)
    FROM orders_order o JOIN orders_movement m ON m.order_id = o.id
    WHERE o.kind = 'reversal' OR o.particulars ? 'already_paid' GROUP BY o.id
) kept WHERE amount > 0 ORDER BY id;

INSERT INTO payments_adjustment (order_id, reason, amount, date)
SELECT unpaid.id, 'result', unpaid.amount - sum(m.net), max(m.reference_date)
FROM orders_order unpaid
JOIN orders_order reversal ON reversal.reverses_id = unpaid.id AND reversal.kind = 'reversal'
JOIN orders_movement m ON m.order_id = reversal.id
WHERE NOT EXISTS (
    SELECT FROM orders_movement bought JOIN orders_lot lot ON lot.movement_id = bought.id
    JOIN orders_lotrelief relief ON relief.lot_id = lot.id
    JOIN orders_movement sale ON sale.id = relief.movement_id
    WHERE bought.order_id = unpaid.id AND sale.kind IN ('redemption', 'switch_out')
) GROUP BY unpaid.id ORDER BY unpaid.id;
""" + moving(
    "deduction",
    f"""SELECT kept.id, COALESCE(source.company_id, owed.company_id), kept.date, {NONE}, kept.amount,
               kept.reason, payout_id, source_id, claim_id, claim.account_id AS to_account,
               COALESCE(source.account_id, owed.account_id) AS from_account
        FROM payments_deduction kept
        LEFT JOIN owed ON owed.id = payout_id
        LEFT JOIN ordered source ON source.id = source_id
        LEFT JOIN ordered claim ON claim.id = claim_id""",
    """CASE WHEN source_id IS NULL THEN 'payouts' ELSE 'orders' END, from_account,
       COALESCE(source_id, payout_id)""",
    """CASE WHEN claim_id IS NOT NULL THEN 'orders' WHEN reason = 'opening' THEN 'opening'
            ELSE 'result' END, to_account, claim_id""",
)


def adjustments(reason: str) -> str:
    return moving(
        "adjustment",
        f"""SELECT adjustment.id, company_id, date, {NONE}, adjustment.amount, account_id, order_id
            FROM payments_adjustment adjustment JOIN ordered o ON o.id = order_id
            WHERE adjustment.reason = '{reason}'""",
        f"'{reason}', NULL, NULL",
        "'orders', account_id, order_id",
    )


# An order that is still under way keeps its balance. Any other's is what the past cannot explain.
OPENING_DIFFERENCES = """
CREATE TEMPORARY TABLE unsettled AS
SELECT item_id AS id, sum(amount) AS balance FROM drafted WHERE account = 'orders'
GROUP BY 1 HAVING sum(amount) <> 0;
CREATE TEMPORARY TABLE under_way AS
SELECT o.*, COALESCE(reverses_id, (particulars ->> 'replaces')::bigint) AS concerns
FROM orders_order o WHERE status IN ('awaiting_payment', 'held', 'pending');

INSERT INTO core_outboxentry (topic, detail, subject_id)
SELECT 'money_to_settle', '', id FROM (
    SELECT concerns AS id FROM under_way WHERE kind = 'reversal' OR particulars ? 'already_paid'
    UNION
    SELECT id FROM unsettled JOIN orders_order USING (id)
    WHERE balance < 0 AND kind = 'subscription' AND id NOT IN (SELECT id FROM under_way)
) orders ORDER BY id;

INSERT INTO payments_adjustment (order_id, reason, amount, date)
SELECT id, 'opening', balance, reference_date FROM unsettled JOIN orders_order o USING (id)
WHERE NOT EXISTS (SELECT FROM under_way WHERE under_way.id = o.id)
AND NOT EXISTS (SELECT FROM under_way WHERE concerns = o.id AND kind = 'undoing')
AND NOT EXISTS (
    SELECT FROM core_outboxentry WHERE subject_id = o.id AND topic IN ('money_to_settle', 'payout_due')
) ORDER BY id;
DROP TABLE unsettled, under_way;
"""

POST = """
INSERT INTO ledger_journalentry (company_id, date, cause, cause_id, fund_id)
SELECT DISTINCT company_id, date, cause, cause_id, fund_id FROM drafted ORDER BY 2, 3, 4;
ANALYZE ledger_journalentry;
INSERT INTO ledger_journalline (entry_id, account, party_id, item_id, amount)
SELECT entry.id, account, party_id, item_id, sum(amount)
FROM drafted JOIN ledger_journalentry entry USING (cause, cause_id)
GROUP BY entry.id, account, party_id, item_id, amount > 0 ORDER BY entry.id, item_id;
DROP VIEW owed, ordered;
DROP TABLE drafted;
SET CONSTRAINTS ALL DEFERRED;
"""


class Migration(migrations.Migration):
    dependencies = [
        ("accounting", "0001_initial"),
        ("ledger", "0001_initial"),
        ("orders", "0004_cash_ledger"),
        ("payments", "0003_cash_ledger"),
    ]

    operations = [
        migrations.RunSQL(
            [
                *(PREPARE, MOVEMENTS, *FACTS, DEDUCTIONS, adjustments("result")),
                *(OPENING_DIFFERENCES, adjustments("opening"), POST),
            ]
        )
    ]
