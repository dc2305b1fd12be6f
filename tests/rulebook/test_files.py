from decimal import Decimal

import pytest

from rulebook.comparison import differences
from rulebook.loading import parse_rulebook, shipped_paths
from rulebook.yaml_file import FileError, decode
from tests.office import shipped


def test_the_shipped_rulebooks_have_4_companies_13_funds_and_45_classes():
    books = [parse_rulebook(path.read_text()) for path in shipped_paths()]
    assert len(books) == 4
    assert sum(len(book.funds) for book in books) == 13
    assert sum(len(book.classes) for book in books) == 45


def test_a_class_takes_each_rule_from_the_nearest_layer():
    classes = parse_rulebook(shipped("zenit")).classes
    short = classes["zenit-breve-termine/R"].terms
    assert short.entry_fee.rate == 0
    assert short.pac_entry_fee.rate == Decimal("0.03")
    assert short.redemption_fee.amount == 10
    assert classes["zenit-pensaci-oggi/PIC6"].terms.redemption_fee.amount == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "rate: 1.50%",
            "rate: 1.5",
            "funds.zenit-obbligazionario.classes.E.entry_fee.rate: write a percentage",
        ),
        ("rate: 1.50%", "rate: 150%", "entry_fee.rate: write a percentage from 0% to 100%"),
        ("per_year: 30000", "per_year: 30.000", "pir_limits.per_year: write an amount in euro"),
        (
            "13:00, article: C.1.1.5",
            "25:00, article: C.1.1.5",
            "dealing.purchases.cut_off: write a time",
        ),
        ("regimes: {article: B.3.2}", "regimes: {}", "regimes.article: this key is required"),
        ("later: 10,", "latter: 10,", "terms.minimum.latter: this key is not known"),
        (
            "overflow_to: R",
            "overflow_to: X",
            "classes.E: `pir.overflow_to` must name an ordinary class",
        ),
        ("classes: [R, E, W]", "classes: [R, Z]", "plans.pac.classes: no fund has a class Z"),
        ("shortest: 3 years", "shortest: 3", "plans.pac.shortest: write a period"),
        (
            "{up_to: 2 years, rate: 1.75%}",
            "{up_to: 1 year, rate: 1.75%}",
            "each step must be longer",
        ),
        ("format: 1", "format: 1\nformat: 1", "format: this key appears twice"),
        ("format: 1", "format: [1", "not valid YAML"),
        ("2021-08-23", "23/08/2021", "effective_date: write a date as year-month-day"),
        (
            "      PIC6:\n        man",
            "      PIC6:\n        isin: IT0000000000\n        man",
            "PIC6.isin: not a valid ISIN",
        ),
    ],
)
def test_an_error_names_the_file_the_key_and_the_problem(old, new, message):
    with pytest.raises(FileError, match=r"^mine\.yaml:\d+: ") as caught:
        parse_rulebook(shipped("zenit").replace(old, new), "mine.yaml")
    assert message in str(caught.value)


def test_an_error_gives_the_line():
    text = shipped("sella").replace("first: 500", "first: many")
    line = text[: text.index("first: many")].count("\n") + 1
    with pytest.raises(FileError, match=f"^s.yaml:{line}: terms.minimum.first"):
        parse_rulebook(text, "s.yaml")


@pytest.mark.parametrize(
    "text",
    [
        "",
        "- a list",
        "a: " + "[" * 5000,
        "a: &a [*a]",
        "\n".join(
            ["a0: &a0 [x, x]", *(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]" for n in range(1, 25))]
        ),
    ],
)
def test_a_file_that_is_no_rulebook_is_refused_plainly(text):
    with pytest.raises(FileError, match=r"^odd\.yaml"):
        parse_rulebook(text, "odd.yaml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(encoding):
    text = shipped("sella").replace("Sella SGR", "Società")
    assert decode(text.replace("\n", "\r\n").encode(encoding), "f") == text


def test_a_file_over_the_limit_is_refused():
    with pytest.raises(FileError, match="larger than the limit"):
        decode(b"#" * 1_000_001, "big.yaml")


def test_differences_are_listed_rule_by_rule():
    before = shipped("sella")
    after = before.replace("switch_fee: {amount: 5", "switch_fee: {amount: 6") + "# a comment\n"
    assert differences(before, after) == [
        ("terms.switch_fee", "{amount: 5, article: B.3.2.2}", "{amount: 6, article: B.3.2.2}")
    ]
