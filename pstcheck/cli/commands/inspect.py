from argparse import ArgumentParser, Namespace
from pathlib import Path

from pstcheck import api
from pstcheck.cli import options, record_options

HELP = "show a record's channels and timing"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("record", metavar="RECORD", type=Path, help="a .cfg, .cff, .cev, .pcap, .pcapng or ZIP file")
    parser.add_argument(
        "--csv", metavar="FILE", type=Path, help="also write time_s and the analog channels as recorded"
    )
    record_options.add_encoding(parser)


def execute(arguments: Namespace) -> int:
    from pstcheck.report.terminal import say, show_table

    found = api.inspect(**options.given(arguments))
    for table in found.tables:
        show_table(table)
    if found.unread:
        say(f"These files in the ZIP were not read: {found.unread}")
    return found.exit_code
