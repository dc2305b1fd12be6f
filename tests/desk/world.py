"""One record of every kind, all of one company, for the tests of the screens."""

from decimal import Decimal

from accounting.models import Correction
from accounting.portfolios import record_portfolio
from api.keys import issue_key
from core import approvals, audit
from core.models import Approval, AuditEntry
from exchange import jobs
from funds.models import Coupon, FundDay, GovernmentBondShare, LegalRate, Nav
from investors.models import Distributor
from ledger.models import JournalEntry
from letters.models import Letter
from lifecycle.certificates import Certification
from lifecycle.models import Certificate, CumulativeOrder
from payments.allocating import refund
from payments.batches import prepare_batch
from payments.debts import record
from payments.models import Debt, ExchangeRate
from rulebook.portfolio import Position
from taxes.models import StampDutyRun
from tests.accounting.books import compute, open_fund
from tests.lifecycle.events import happen
from tests.office import MEGA, PIR, SHORT, TREND, day
from tests.payments.bank import bank_account, line, mandate_for
from valuation.closures import add_closure

SECRET_WORDS = ("Segretissimi", "Zenit", "zenit", "Megatrend", "Banca Riservata")


def build_world(office):
    fund = office.fund(MEGA)
    office.cls(TREND)
    distributor = Distributor.objects.create(code="riservata", name="Banca Riservata")
    distributor.classes.add(office.cls(MEGA))
    with audit.acting_as(office.maker):
        account = office.account(name="Segretissimi D'Alò", distributor=distributor)
    audit_entry = AuditEntry.objects.first()
    order = office.subscribe(account, SHORT, 10_005)
    office.subscribe(account, PIR, 1_000)
    plan = office.pac(account)
    office.close("2025-03-03", {MEGA: 10, SHORT: 10, PIR: 10})
    office.post_letters()
    navs = f"class,date,nav\n{MEGA},2025-03-03,10.000\n".encode()
    job = jobs.upload("navs", "Zenit.csv", [navs], "", office.maker, office.now)
    jobs.run_job(job.pk, office.now)
    open_fund(office, "2025-02-28", {"zenit-pianeta-italia/R": (100_000, 10)})
    sheet = compute(office, "zenit-pianeta-italia/R", "2025-03-03", 1_000_000)
    office.at("2025-03-04").subscribe(account, MEGA, 150_000, by=office.maker)
    cash = Position(kind="cash", name="Conto", amount=1)
    share = {"fund": fund, "half_year_start": day("2025-01-01"), "percent": Decimal(10)}
    bank, mandate = bank_account(office), mandate_for(office, account)
    entry = line(office, "700.00", name="Segretissimi")
    payout = refund(line(office, "20.00", name="Segretissimi"), "", office.now, office.maker)
    batch = prepare_batch(fund.company, office.now, office.maker)
    approvals.approve(Approval.objects.get(kind="payouts"), office.checker, office.now)
    rate = {"currency": "USD", "date": office.today, "per_euro": Decimal("1.05")}
    case = happen(office, Certification(holding_id=order.holding_id, issued=[1]))
    office.redeem(account, MEGA, 50)  # so soon that it is flagged
    whole = {"kind": "subscription", "share_class": office.cls(MEGA), "received_at": office.now}
    record({order: Decimal(5)}, office.today)
    return {
        "debt": Debt.objects.get(),
        "journalentry": JournalEntry.objects.last(),
        "case": case,
        "certificate": Certificate.objects.get(),
        "cumulativeorder": CumulativeOrder.objects.create(nominee=distributor, **whole),
        "bankaccount": bank,
        "bankentry": entry,
        "batch": batch,
        "exchangerate": ExchangeRate.objects.create(**rate),
        "mandate": mandate,
        "payout": payout,
        "stampdutyrun": StampDutyRun.objects.create(company=fund.company, year=2024, total=0),
        "account": account,
        "accrual": sheet.accruals.first(),
        "correction": Correction.objects.create(fund=fund, reason="Errore", entered_at=office.now),
        "coupon": Coupon.objects.create(share_class=office.cls(MEGA), period_end=day("2024-12-31")),
        "legalrate": LegalRate.objects.create(start=day("2027-01-01"), percent=Decimal(2)),
        "navsheet": sheet,
        "portfolio": record_portfolio(fund, day("2025-03-03"), [cash], office.now, None)[0],
        "apikey": issue_key(distributor, "Live", 365, office.now)[0],
        "importjob": job,
        "approval": Approval.objects.get(status="waiting"),
        "auditentry": audit_entry,
        "closure": add_closure(day("2025-12-22"), "Chiusura", office.now),
        "company": fund.company,
        "distributor": distributor,
        "fund": fund,
        "fundday": FundDay.objects.first(),
        "governmentbondshare": GovernmentBondShare.objects.create(**share),
        "holding": order.holding,
        "investor": account.holder,
        "letter": Letter.objects.first(),
        "movement": order.movements.get(),
        "nav": Nav.objects.first(),
        "order": order,
        "plan": plan,
        "rulebookversion": fund.company.versions.get(),
        "shareclass": office.cls(MEGA),
        "user": office.user("zenit-clerk", "operator", "zenit"),
    }
