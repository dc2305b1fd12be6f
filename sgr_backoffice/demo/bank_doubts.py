"""What the demo's bank leaves for a person to decide."""

import io
from datetime import datetime, timedelta

from core.models import User
from exchange import jobs
from exchange.importing import run_import
from exchange.kinds import importer_for
from payments.models import BankAccount
from rulebook.calendar import rome_date

_NOTIFICATION = """<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.054.001.08">
<BkToCstmrDbtCdtNtfctn><Ntfctn><Id>PROVA-1</Id><Acct><Id><IBAN>{iban}</IBAN></Id></Acct>
<Ntry><Amt Ccy="EUR">750.00</Amt><CdtDbtInd>CRDT</CdtDbtInd><BookgDt><Dt>{day}</Dt></BookgDt>
<NtryDtls><TxDtls><RltdPties><Dbtr><Pty><Nm>Ordinante inventato</Nm></Pty></Dbtr></RltdPties>
<RmtInf><Ustrd>Versamento aggiuntivo</Ustrd></RmtInf></TxDtls></NtryDtls></Ntry>
</Ntfctn></BkToCstmrDbtCdtNtfctn></Document>"""
# The same money in other words, and a closing balance with 120 that no row explains.
_TABLE = """Data contabile;Data valuta;Descrizione;Addebiti;Accrediti
{day:%d/%m/%Y};;Saldo iniziale;;10.000,00
{day:%d/%m/%Y};{day:%d/%m/%Y};Bonifico a vostro favore;;750,00
{day:%d/%m/%Y};;Saldo finale;;10.870,00
"""
_UNKNOWN_TABLE = """Giorno;Testo;Somma;Senso
{day:%d/%m/%Y};Canone del conto;12,00;D
{day:%d/%m/%Y};Interessi;3,15;A
"""


def leave_doubts(bank_account: BankAccount, by: User, now: datetime) -> None:
    """An entry that may repeat another, a gap in the statements, and a table to map."""
    day = rome_date(now) - timedelta(days=1)
    for template in (_NOTIFICATION, _TABLE):
        content = template.format(iban=bank_account.iban, day=day).encode()
        importer = importer_for("bank-statement", by, now, bank_account.iban)
        run_import(importer, io.BytesIO(content), dry_run=False)
    content = _UNKNOWN_TABLE.format(day=day).encode()
    job = jobs.upload("bank-statement", "movimenti.csv", [content], "", by, now, bank_account)
    jobs.run_job(job.pk, now)
