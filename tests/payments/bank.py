"""An invented bank: our account there, and the files that it sends."""

from payments import collecting
from payments.batches import prepare_batch
from payments.mandates import sign_mandate
from payments.models import BankAccount, BankEntry, Mandate, Payout
from payments.payouts import raise_payouts
from sgr_backoffice import invented
from tests.exchange.files import imported
from tests.office import MEGA, day

OURS, PAYER = invented.italian_iban(700_001), invented.italian_iban(800_001)
SWISS = "CH5604835012345678009"  # at a bank whose BIC is published
TURKISH = "TR779999900000000000800014"
NEW_CREDITOR_ID = "IT66AAAA1B2C3D4E5F6G7H8"  # the check digits leave the business code out
ISO = "urn:iso:std:iso:20022:tech:xsd"


def bank_account(office, key=MEGA, **terms):
    address = {"street": "Via Inventata", "building_number": "1", "postcode": "20121"}
    usual = {"iban": OURS, "cuc": "PROVA001", "pays_out": True, "town": "Milano", **address}
    debits = {"creditor_id": "IT66ZZZA1B2C3D4E5F6G7H8", "collects_from": day("2025-03-01")}
    return BankAccount.objects.create(company=office.fund(key).company, **usual | debits | terms)


def mandate_for(office, account, key=MEGA):
    terms = {"debtor": account.holder, "iban": account.iban, "signed_date": office.today}
    mandate = Mandate(company=office.fund(key).company, account=account, **terms)
    return sign_mandate(mandate, office.today)


def collect(office, on):
    return collecting.collect(BankAccount.objects.get(), office.at(on).now)


def paid_for(office, *orders):
    """A statement shows each one's transfer."""
    for order in orders:
        assert line(office, f"{order.amount:.2f}", text=order.reference).status == "matched"


def payout_of(order):
    raise_payouts(order.movements.latest("pk").booked_at)
    return Payout.objects.get(order=order)


def released(office, key=MEGA):
    batch = prepare_batch(office.fund(key).company, office.now, office.maker)
    office.approve()
    batch.refresh_from_db()
    return batch


def camt(
    on, amount, reference="NOTPROVIDED", *, name="", text="", reason="", currency="EUR", theirs=""
):
    sign, figure = ("DBIT", amount[1:]) if amount.startswith("-") else ("CRDT", amount)
    returned = f"<RtrInf><Rsn><Cd>{reason}</Cd></Rsn></RtrInf>" if reason else ""
    return f"""<Document xmlns="{ISO}:camt.053.001.08"><BkToCstmrStmt><Stmt>
      <Acct><Id><IBAN>{OURS}</IBAN></Id></Acct>
      <Ntry><Amt Ccy="{currency}">{figure}</Amt><CdtDbtInd>{sign}</CdtDbtInd>
        <Sts><Cd>BOOK</Cd></Sts><BookgDt><Dt>{on}</Dt></BookgDt><ValDt><Dt>{on}</Dt></ValDt>
        <AcctSvcrRef>{theirs}</AcctSvcrRef>
        <NtryDtls><TxDtls><Refs><EndToEndId>{reference}</EndToEndId></Refs>
          <RltdPties><Dbtr><Pty><Nm>{name}</Nm></Pty></Dbtr>
            <DbtrAcct><Id><IBAN>{PAYER}</IBAN></Id></DbtrAcct></RltdPties>
          <RmtInf><Ustrd>{text}</Ustrd></RmtInf>{returned}
        </TxDtls></NtryDtls></Ntry></Stmt></BkToCstmrStmt></Document>"""


def rejection(on, item, answers="pain.008.001.08", reason="AM04"):
    return f"""<Document xmlns="{ISO}:pain.002.001.10"><CstmrPmtStsRpt>
      <GrpHdr><CreDtTm>{on}T08:00:00</CreDtTm></GrpHdr>
      <OrgnlGrpInfAndSts><OrgnlMsgNmId>{answers}</OrgnlMsgNmId></OrgnlGrpInfAndSts>
      <OrgnlPmtInfAndSts><TxInfAndSts><OrgnlEndToEndId>{item.reference}</OrgnlEndToEndId>
        <TxSts>RJCT</TxSts><StsRsnInf><Rsn><Cd>{reason}</Cd></Rsn></StsRsnInf>
        <OrgnlTxRef><Amt><InstdAmt Ccy="EUR">{item.amount}</InstdAmt></Amt></OrgnlTxRef>
      </TxInfAndSts></OrgnlPmtInfAndSts></CstmrPmtStsRpt></Document>"""


def file_refused(on, batch, reason):
    answers = "pain.008.001.08" if batch.kind == "sdd" else "pain.001.001.09"
    return f"""<Document xmlns="{ISO}:pain.002.001.10"><CstmrPmtStsRpt>
      <GrpHdr><CreDtTm>{on}T08:00:00</CreDtTm></GrpHdr>
      <OrgnlGrpInfAndSts><OrgnlMsgId>{batch.reference}</OrgnlMsgId>
        <OrgnlMsgNmId>{answers}</OrgnlMsgNmId><GrpSts>RJCT</GrpSts>
        <StsRsnInf><Rsn><Cd>{reason}</Cd></Rsn></StsRsnInf>
      </OrgnlGrpInfAndSts></CstmrPmtStsRpt></Document>"""


def reversal(statement):
    return statement.replace("<Sts>", "<RvslInd>true</RvslInd><Sts>")


def read(office, content):
    """The latest entry, once the file is in."""
    assert [each.message for each in imported(office, "bank-statement", content).problems] == []
    return BankEntry.objects.first()


def line(office, *arguments, **options):
    return read(office, camt(office.today, *arguments, **options))
