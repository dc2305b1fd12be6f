"""XML, RH and ZIP files, down to their entries. No database is needed."""

import io
import re
import zipfile
from datetime import date
from decimal import Decimal as D
from pathlib import Path

import pytest

from payments.formats import reading
from tests.office import refused
from tests.payments.bank import ISO, OURS, PAYER, camt

CASES = Path(__file__).parent / "cases"
RH = (CASES / "cbi-rh-fixed-width.txt").read_text()


def messages_in(content):
    content = content.encode() if isinstance(content, str) else content
    return reading.read_messages(io.BytesIO(content))


def entries_in(content):
    return [entry for message in messages_in(content) for entry in message.entries]


def seen(content, *names):
    return [
        (*(each.cells.get(name, "") for name in names), each.doubt) for each in entries_in(content)
    ]


def booking(amount, sign, *details, more=""):
    payments = "".join(f"<TxDtls>{each}</TxDtls>" for each in details)
    return f"""<Document xmlns="{ISO}:camt.054.001.08"><BkToCstmrDbtCdtNtfctn><Ntfctn>
      <Acct><Id><IBAN>{OURS}</IBAN></Id></Acct><Ntry><Amt Ccy="EUR">{amount}</Amt>
      <CdtDbtInd>{sign}</CdtDbtInd><BookgDt><Dt>2025-03-03</Dt></BookgDt>{more}
      <NtryDtls>{payments}</NtryDtls></Ntry></Ntfctn></BkToCstmrDbtCdtNtfctn></Document>"""


def euro(amount, more=""):
    return f'<Amt Ccy="EUR">{amount}</Amt>{more}'


def report(group, *payments, name="CstmrPmtStsRpt"):
    listed = "".join(f"<TxInfAndSts>{each}</TxInfAndSts>" for each in payments)
    return f"""<{name}><GrpHdr><CreDtTm>2025-03-03T23:30:00Z</CreDtTm></GrpHdr>
      <OrgnlGrpInfAndSts><OrgnlMsgId>SGRB00000001</OrgnlMsgId>{group}</OrgnlGrpInfAndSts>
      {listed and f"<OrgnlPmtInfAndSts>{listed}</OrgnlPmtInfAndSts>"}</{name}>"""


def zipped(**members):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return output.getvalue()


@pytest.mark.parametrize("version", ["02", "03", "04", "06", "08", "10", "13"])
def test_every_version_of_a_statement_is_read(version):
    content = camt("2025-03-03", "70.00").replace("001.08", f"001.{version}")
    assert seen(content, "amount", "iban") == [(70, PAYER, "")]
    assert seen(content.encode("utf-16"), "amount") == [(70, "")]


@pytest.mark.parametrize("name", ["cbi-xml-statement.xml", "cbi-sdd-status-report.xml"])
def test_a_cbi_message_reads_the_same_without_its_envelope(name):
    whole = (CASES / name).read_text()
    inside = re.search("(?s)<GrpHdr>.*</(Stmt|OrgnlPmtInfAndSts)>", whole)[0]
    bare = f'<CBIMsg xmlns="urn:CBI:xsd:CBIMsg.00.01.01">{inside}</CBIMsg>'
    assert [each.cells for each in entries_in(bare)] == [each.cells for each in entries_in(whole)]


def test_an_envelope_is_no_web_page_whatever_its_prefix():
    whole = (CASES / "cbi-xml-statement.xml").read_text()
    assert len(entries_in(whole.replace("b:", "BODY:").replace(":b=", ":BODY="))) == 2


RETURNED = "<RtrInf><Rsn><Cd>AM04</Cd></Rsn></RtrInf>"
CHARGED = '<Chrgs><Rcrd><Amt Ccy="EUR">3.00</Amt></Rcrd></Chrgs>'
SEVERAL = "several_payments"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (booking(300, "CRDT", euro(100), euro(200)), [(100, "", ""), (200, "", "")]),
        (booking(300, "CRDT", euro(100), euro(150)), [(300, "", SEVERAL)]),
        (booking(300, "CRDT", euro(100), ""), [(300, "", SEVERAL)]),
        (
            booking(100, "CRDT", euro(300), euro(200, "<CdtDbtInd>DBIT</CdtDbtInd>")),
            [(300, "", ""), (-200, "", "")],
        ),
        (
            booking(297, "CRDT", euro(100), euro(200), more=CHARGED),
            [(100, "", ""), (200, "", ""), (-3, 3, "")],
        ),
        (
            booking(303, "DBIT", euro(100, RETURNED), euro(200, RETURNED)),
            [(-100, "", ""), (-200, "", ""), (-3, 3, "")],
        ),
        (
            booking(350, "DBIT", euro(100, RETURNED), euro(200, RETURNED)),
            [(-100, "", ""), (-200, "", ""), (-50, "", "")],
        ),
        (booking(103, "DBIT", euro(100, CHARGED + RETURNED)), [(-103, 3, "")]),
        (
            booking(
                300,
                "CRDT",
                euro(100),
                more="<NtryDtls><Btch><NbOfTxs>3</NbOfTxs></Btch></NtryDtls>",
            ),
            [(300, "", SEVERAL)],
        ),
        (booking(300, "CRDT", more="<Sts><Cd>PDNG</Cd></Sts>"), []),
        (
            booking(300, "CRDT", more="<Sts><Prtry>HOLD</Prtry></Sts>"),
            [(300, "", "unclear_status")],
        ),
    ],
    ids=range(11),
)
def test_an_entry_is_split_only_if_its_payments_explain_it(content, expected):
    assert seen(content, "amount", "charges") == expected


def test_every_text_of_an_entry_is_kept():
    detail = "<RmtInf><Ustrd>uno</Ustrd><Strd><CdtrRefInf><Ref>due</Ref></CdtrRefInf></Strd>"
    detail += "</RmtInf><AddtlTxInf>tre</AddtlTxInf>"
    content = booking(1, "CRDT", detail, more="<AddtlNtryInf>quattro</AddtlNtryInf>")
    assert seen(content, "description") == [("uno due tre quattro", "")]


def payment(status, more=""):
    return f"<OrgnlEndToEndId>E1</OrgnlEndToEndId><TxSts>{status}</TxSts>{more}"


COUNTS = "<NbOfTxsPerSts><DtldNbOfTxs>2</DtldNbOfTxs><DtldSts>RJCT</DtldSts></NbOfTxsPerSts>"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (report("<GrpSts>ACCP</GrpSts>", payment("ACSC"), payment("PDNG")), []),
        (report("<GrpSts>RJCT</GrpSts>"), [("SGRB00000001", "")]),
        (report("<GrpSts>PART</GrpSts>", payment("RJCT"), payment("ACSP")), [("E1", "")]),
        (report(f"<GrpSts>PART</GrpSts>{COUNTS}"), [("", "partly_listed")]),
        (
            report(f"<GrpSts>PART</GrpSts>{COUNTS}", payment("RJCT")),
            [("E1", ""), ("", "partly_listed")],
        ),
        (report("<GrpSts>CANC</GrpSts>"), [("", "unclear_status")]),
        (report("", payment("CANC")), [("E1", "unclear_status")]),
        (report("<GrpSts>RVCM</GrpSts>", payment("RVNM")), [("E1", "unclear_status")]),
    ],
    ids=range(8),
)
def test_a_status_is_passed_over_only_if_all_is_well(content, expected):
    assert seen(content, "reference") == expected


def test_cbis_report_on_a_transfer_undoes_a_debit_on_our_account():
    original = (
        f"<OrgnlTxRef>{euro(690)}<CdtrAcct><Id><IBAN>{PAYER}</IBAN></Id></CdtrAcct></OrgnlTxRef>"
    )
    content = report("", payment("RJCT", original), name="CBIDbtrPmtStatusReport")
    assert seen(content, "date", "amount", "iban") == [(date(2025, 3, 4), 690, PAYER, "")]


@pytest.mark.parametrize(
    "content",
    [
        RH.replace("\n", "\r\n"),
        RH.replace("\n", ""),
        "\n".join(line.strip() for line in RH.splitlines()),
        RH.replace("IT76", "    "),
        RH.encode("utf-8-sig"),
        RH.encode("utf-16"),
    ],
    ids=range(6),
)
def test_an_rh_file_reads_the_same_however_it_was_saved(content):
    assert seen(content, "account", "amount", "name") == [
        (OURS, 1000, "VERDOLINI UGO", ""),
        (OURS, D("-2.40"), "", ""),
    ]


def test_an_rh_return_is_read_from_tags_that_run_over_two_records():
    tags = ":RMG:RETURN :TRC:AM04 :RIF:".ljust(95, "9") + " :EE1:SGRE0000000007 :TP2:SNG"
    records = f" 630000001002{tags[:107]}\n 630000001002{tags[107:]}\n 64"
    assert seen(RH.replace(" 64", records), "reference", "reason_code")[1] == (
        "SGRE0000000007",
        "AM04",
        "",
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (RH[: RH.index(" EF")], "cut short"),
        (RH.replace("D000000000002,40", "?000000000002,40"), "Line 7"),
        (RH.replace(" 64", " 99"), "Line 8"),
        (zipped(), "no statement"),
        (zipped(a=zipped(b=RH)), "within a ZIP"),
        (zipped(a=RH, b="<Document"), "not well-formed"),
        (zipped(**{str(number): "" for number in range(1001)}), "A ZIP may hold"),
        (zipped(a=RH).replace(b"PK\x03\x04", b"PK\x03\x05"), "damaged"),
    ],
    ids=range(8),
)
def test_a_damaged_file_is_refused_whole(content, words):
    with refused("invalid_input", words):
        messages_in(content)


def test_a_zip_is_read_in_the_order_of_its_days_whatever_its_formats():
    members = {"a.xml": camt("2025-03-06", "70.00"), "b.txt": RH, "__MACOSX/._a.xml": "\0"}
    found = messages_in(zipped(**members, **{"c.pdf": "%PDF-1.4"}))
    assert [(each.member, len(each.entries), len(each.warnings)) for each in found] == [
        ("b.txt", 2, 0),
        ("a.xml", 1, 0),
        ("c.pdf", 0, 1),
    ]
