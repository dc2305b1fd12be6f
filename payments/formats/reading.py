"""Any file that a bank sends, as messages with entries. Its contents decide, and never its name."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date
from typing import IO

from core.tables import workbooks
from core.tables.cells import Cell
from core.tables.reading import encoding_of
from payments.formats import camt, elements, rh, status_reports
from payments.formats.entries import Message, Source
from payments.formats.tables import TableReader
from rulebook.refusals import Code, Refusal

MAX_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 100_000_000
MOST_FILES_IN_A_ZIP = 1000
# Any version of these is read.
VERSIONS = ("camt.052", "camt.053", "camt.054", "pain.002", "CBI")
Element = elements.Element
Row = tuple[int, dict[str, Cell]]  # its line in the file, and its cells
_PARTS_OF_A_WORKBOOK = {"[Content_Types].xml", "xl/workbook.xml", "mimetype"}
_LEFT_BY_A_COMPUTER = re.compile(r"^__MACOSX/|(^|/)(\.DS_Store|Thumbs\.db)$|/$")


def read_messages(file: IO[bytes], tables: TableReader | None = None) -> list[Message]:
    tables = tables or TableReader()
    if not _is_archive(file):
        return _read_one(file, tables)
    messages = [each for name, member in _members(file) for each in _read_in(name, member, tables)]
    if not messages:
        raise _no_statement()
    return sorted(messages, key=_place_in_time)


def read_rows(file: IO[bytes]) -> list[Row]:
    """The entries alone, with their dates as ISO text."""
    return [
        (
            entry.line,
            {name: str(it) if isinstance(it, date) else it for name, it in entry.cells.items()},
        )
        for message in read_messages(file)
        for entry in message.entries
    ]


def is_xml(file: IO[bytes]) -> bool:
    return _start_of(file).lstrip().startswith("<")


def _start_of(file: IO[bytes]) -> str:
    """Its ASCII characters, which is enough to tell the format in any encoding."""
    file.seek(0)
    return file.read(4000).replace(b"\0", b"").decode("ascii", "ignore")


def _read_one(file: IO[bytes], tables: TableReader) -> list[Message]:
    start = _start_of(file)
    if rh.is_rh(start):
        content = _content_of(file)
        return list(rh.read_messages(content.decode(encoding_of(file))))
    if is_xml(file) and not workbooks.is_markup_table(start):
        return _read_xml(_content_of(file))
    return [tables.read(file)]


def _content_of(file: IO[bytes]) -> bytes:
    if file.seek(0, io.SEEK_END) > MAX_BYTES:
        raise Refusal(
            Code.INVALID_INPUT, "The file is over the limit of {size} MB", size=MAX_BYTES // 10**6
        )
    file.seek(0)
    return file.read()


def _read_xml(content: bytes) -> list[Message]:
    """Whatever envelopes there are, the messages are found within them."""
    root, namespace = elements.parse(content)
    version = namespace.rpartition(":")[2]
    is_other_message = re.match(r"(?!head)[a-z]{4}\.[0-9]{3}", version) and not version.startswith(
        VERSIONS
    )
    # The second is about another company's file, of which we are a payee.
    if is_other_message or "CdtrPmtStatusReport" in root.tag:
        raise _unknown_format(version or root.tag)
    messages = [camt.read_message(each) for each in root.iter(*camt.SOURCES)]
    for report in root.iter("OrgnlGrpInfAndSts"):
        messages.append(status_reports.read_report(next(report.iterancestors())))
    if not any(each.entries for each in messages):
        messages += map(status_reports.read_envelope, root.iter("OrgnlPhyMsgInfAndSts"))
    if messages:
        return messages
    if version.startswith(VERSIONS):
        raise _no_statement()
    raise _unknown_format(version or root.tag)


def _no_statement() -> Refusal:
    return Refusal(Code.INVALID_INPUT, "The file has no statement in it")


def _unknown_format(name: str) -> Refusal:
    return Refusal(
        Code.INVALID_INPUT,
        "“{text}” is not one of: {choices}",
        text=name[:40],
        choices=", ".join(VERSIONS),
    )


def _is_archive(file: IO[bytes]) -> bool:
    """A workbook is a ZIP too."""
    file.seek(0)
    if file.read(2) != b"PK" or not zipfile.is_zipfile(file):
        return False
    try:
        with zipfile.ZipFile(file) as archive:
            return _PARTS_OF_A_WORKBOOK.isdisjoint(archive.namelist())
    except workbooks.ZIP_ERRORS:
        return False


def _members(file: IO[bytes]) -> Iterator[tuple[str, IO[bytes]]]:
    with zipfile.ZipFile(file) as archive:
        members = [it for it in archive.infolist() if not _LEFT_BY_A_COMPUTER.search(it.filename)]
        size = sum(each.file_size for each in members)
        if len(members) > MOST_FILES_IN_A_ZIP or size > MAX_UNPACKED_BYTES:
            raise Refusal(
                Code.INVALID_INPUT,
                "A ZIP may hold {files} files, and {size} MB once unpacked",
                files=MOST_FILES_IN_A_ZIP,
                size=MAX_UNPACKED_BYTES // 10**6,
            )
        for member in sorted(members, key=lambda each: each.filename):
            try:
                with archive.open(member) as packed:
                    content = packed.read(member.file_size + 1)
            except workbooks.ZIP_ERRORS as error:
                raise Refusal(
                    Code.INVALID_INPUT, "The ZIP is damaged or protected by a password"
                ) from error
            yield member.filename[-100:], io.BytesIO(content)


def _read_in(name: str, member: IO[bytes], tables: TableReader) -> list[Message]:
    if _start_of(member).startswith("%PDF"):
        warning = Refusal(Code.INVALID_INPUT, "A PDF is not read")
        return [Message(Source.TABLE, warnings=[warning], member=name)]
    try:
        if _is_archive(member):
            raise Refusal(Code.INVALID_INPUT, "A ZIP within a ZIP is not read: unpack it first")
        messages = _read_one(member, tables)
    except Refusal as refusal:
        refusal.field = name
        raise
    for message in messages:
        message.member = name
    return messages


def _place_in_time(message: Message) -> tuple[date, int]:
    """A payment must be recorded before its return, whatever their files are called."""
    days = [day for each in message.entries if isinstance(day := each.cells["date"], date)]
    return min(days, default=date.max), message.number or 0
