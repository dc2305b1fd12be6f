from collections.abc import Sequence
from functools import cached_property

from django.utils.translation import gettext_lazy as _

from core import bulk
from core.references import DuplicateReference, References
from exchange.columns import (
    Column,
    Count,
    Day,
    Identifier,
    PastDay,
    Postcode,
    Text,
    Word,
    YesOrNo,
    stated,
)
from exchange.importing import Importer, Record
from funds.models import Company
from investors.accounts import save_accounts, tidy_and_check_account
from investors.identifiers import compact, searchable
from investors.models import Account, Distributor, Investor
from investors.people import tidy_and_check
from investors.visibility import distributors_of, investors_of
from rulebook.refusals import Code, Refusal

_OWN_FIELDS = (
    *("kind", "name", "given_name", "birth_date", "codice_fiscale", "partita_iva", "client_code"),
    *("street", "building_number", "postcode", "town", "province", "country", "email", "letters"),
    *("resident", "category", "tax_status", "group_staff", "barred", "pir_certified_date"),
    *("document_kind", "document_number", "document_expiry_date", "institution"),
)


class Investors(Importer):
    """A row is an investor and, with a reference, their account."""

    kind, label, permission = "investors", _("Investors"), "investors.add_investor"
    columns_of_fields = {"coded_by": "distributor", "joint_holders": "joint_with"}  # noqa: RUF012

    reference = Column(Text(70), "riferimento")
    distributor = Column(Text(), "collocatore")
    kind_ = Column(
        Word(person="persona,persona fisica", entity="ente,società"), "tipo", name="kind"
    )
    name = Column(Text(140), "cognome", "denominazione", "surname")
    given_name = Column(Text(70), "nome")
    birth_date = Column(PastDay(), "data di nascita")
    codice_fiscale = Column(Identifier(11), "tax code")
    partita_iva = Column(Identifier(11), "vat number")
    client_code = Column(Text(35), "codice cliente")
    street = Column(Text(70), "via", "indirizzo")
    building_number = Column(Text(16), "civico")
    postcode = Column(Postcode(), "cap")
    town = Column(Text(35), "comune")
    province = Column(Identifier(), "provincia")
    country = Column(Identifier(), "paese")
    email = Column(Text())
    letters = Column(Word(paper="carta,cartacee", electronic="elettroniche,email"), "lettere")
    resident = Column(YesOrNo(), "residente")
    category = Column(
        Word(retail="al dettaglio", professional="professionale", portfolio_manager="gestore"),
        "categoria",
    )
    tax_status = Column(Word(withheld="ritenuta", exempt="esente"), "regime fiscale")
    institution = Column(Word(bank="banca", insurer="assicurazione", fund="fondo"), "intermediario")
    group_staff = Column(YesOrNo(), "collaboratore")
    barred = Column(YesOrNo(), "escluso")
    document_kind = Column(
        Word(
            identity_card="carta d'identità",
            passport="passaporto",
            driving_licence="patente",
            other="altro",
        ),
        "documento",
    )
    document_number = Column(Text(35), "numero documento")
    document_expiry_date = Column(Day(), "scadenza documento")
    pir_certified_date = Column(Day(), "autocertificazione pir")
    signer = Column(Identifier(), "firmatario")
    iban = Column(Identifier())
    reinvest_percent = Column(Count(100, in_per_cent=True), "reinvestimento cedole")
    joint_with = Column(Text(), "cointestatari")

    def required_columns(self) -> list[str]:
        return ["name"]

    @cached_property
    def company(self) -> Company | None:
        return Company.objects.filter(key=self.by.company_key).first() if self.by else None

    @cached_property
    def distributors(self) -> dict[str, Distributor]:
        visible = Distributor.objects.all()
        if self.company:
            visible = visible.filter(distributors_of(self.company.key))
        return {distributor.code.lower(): distributor for distributor in visible}

    def take(self, records: Sequence[Record]) -> None:
        self._load_known(records)
        references = References(Account, (each.values.get("reference", "") for each in records))
        self.new: list[Investor] = []
        accounts = []
        for record in records:
            with self.checking(record):
                values, before = record.values, len(self.new)
                account = Account(
                    distributor=self._distributor(record),
                    external_reference=values.get("reference", ""),
                    iban=values.get("iban", ""),
                    reinvest_percent=values.get("reinvest_percent", 0),
                    company=self.company,
                )
                account.holder = self._investor(record, account.distributor)
                joint_holders = [self._known(code, "joint_with") for code in _joint_codes(record)]
                if self._is_new_account(account, references):
                    tidy_and_check_account(account, joint_holders, self.today)
                    references.use(account)
                    accounts.append((account, joint_holders))
                is_new = len(self.new) > before or (accounts and accounts[-1][0] is account)
                self.result.counts["new" if is_new else "known"] += 1
        bulk.insert(self.new)
        save_accounts(accounts)

    def _load_known(self, records: Sequence[Record]) -> None:
        ours = Investor.objects.filter(kept_by=None).order_by()
        codes = {
            code
            for each in records
            for code in (
                *stated(each.values, "codice_fiscale", "signer").values(),
                *_joint_codes(each),
            )
        }
        others = {
            code
            for each in records
            for code in stated(each.values, "partita_iva", "client_code").values()
        }
        found = [*ours.filter(codice_fiscale__in=codes).exclude(codice_fiscale="")]
        if others:
            found += ours.filter(partita_iva__in=others) | ours.filter(client_code__in=others)
        self.known = {identity: each for each in found for identity in _identities(each)}
        self.hidden: set[int] = set()
        if self.company:
            ids = ours.filter(pk__in=[each.pk for each in found])
            self.hidden = set(
                ids.exclude(investors_of(self.company.key)).values_list("pk", flat=True)
            )

    def _distributor(self, record: Record) -> Distributor | None:
        code = record.values.get("distributor")
        if code and code.lower() not in self.distributors:
            raise Refusal(
                Code.INVALID_INPUT,
                "No distributor has the code “{text}”",
                field="distributor",
                text=code,
            )
        return self.distributors[code.lower()] if code else None

    def _known(self, code: str, column: str) -> Investor:
        if code not in self.known or self.known[code].pk in self.hidden:
            raise Refusal(
                Code.INVALID_INPUT,
                "Nobody with the codice fiscale {code} is registered, or on an earlier row",
                field=column,
                code=code,
            )
        return self.known[code]

    def _investor(self, record: Record, distributor: Distributor | None) -> Investor:
        """One who is already registered is used as they are: an import changes no record."""
        values = record.values
        investor = Investor(company=self.company, **stated(values, *_OWN_FIELDS))
        investor.coded_by = distributor if investor.client_code else None
        if "signer" in values:
            investor.signer = self._known(values["signer"], "signer")
        tidy_and_check(investor, self.today)
        identities = _identities(investor)
        if known := next(filter(None, map(self.known.get, identities)), None):
            if searchable(str(known)) != searchable(str(investor)) or known.pk in self.hidden:
                raise Refusal(
                    Code.INVALID_INPUT,
                    "This code is registered to someone else",
                    field="codice_fiscale",
                )
            return known
        if not identities and "reference" not in values:
            raise Refusal(
                Code.INVALID_INPUT, "A row with no tax code needs a reference", field="reference"
            )
        if not identities and (earlier := _account_with(values["reference"], distributor)):
            return earlier.holder
        investor.set_search_text()
        self.new.append(investor)
        self.known.update(dict.fromkeys(identities, investor))
        return investor

    def _is_new_account(self, account: Account, references: References[Account]) -> bool:
        if not account.external_reference:
            if account.iban:
                raise Refusal(Code.INVALID_INPUT, "An account needs a reference", field="reference")
            return False
        try:
            references.check_unused(account)
        except DuplicateReference as duplicate:
            earlier = duplicate.earlier
            assert isinstance(earlier, Account)
            is_same = (
                earlier.holder_id == account.holder.pk
                if earlier.pk
                else earlier.holder is account.holder
            )
            if not is_same or account.iban not in ("", earlier.iban):
                raise
            return False
        return True


def _joint_codes(record: Record) -> list[str]:
    return [compact(code) for code in record.values.get("joint_with", "").replace(",", " ").split()]


def _identities(investor: Investor) -> list[str]:
    coded = investor.client_code and f"{investor.coded_by_id}/{investor.client_code}"
    return list(filter(None, [investor.codice_fiscale, investor.partita_iva, coded]))


def _account_with(reference: str, distributor: Distributor | None) -> Account | None:
    return Account.objects.filter(external_reference=reference, distributor=distributor).first()
