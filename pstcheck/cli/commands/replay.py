from argparse import ArgumentParser, Namespace
from pathlib import Path

from pstcheck import api
from pstcheck.cli import options, record_options

HELP = "run a suite's relays on COMTRADE records, without needing a case"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("suite", metavar="SUITE", type=Path, help="a YAML suite; its cases are not run")
    parser.add_argument(
        "records",
        metavar="RECORD",
        nargs="+",
        type=Path,
        help="a .cfg, .cff, .cev, .pcap, .pcapng or ZIP file, or a folder",
    )
    parser.add_argument("--tap", metavar="POSITION", help="the tap at the time (default: estimated from the currents)")
    record_options.add_reading(parser)
    record_options.add_times(parser)
    parser.add_argument("--out", metavar="DIR", type=Path, help="where to write (default: reports/<suite>/replay)")
    options.add_branding(parser)


def execute(arguments: Namespace) -> int:
    from pstcheck.figures import Table
    from pstcheck.report.terminal import say, show_table

    folder = options.folder(arguments, "replay")
    results = api.replay(**options.given(arguments, records=options.expand(arguments.records), out=folder))
    for section in results.details:
        say(section.text, "bold")
        for figure in section.figures:
            if isinstance(figure, Table) and ":" not in figure.title:  # a relay's own calculations are in the report
                show_table(figure)
        say()
    return options.show(results, folder, arguments.suite.parent)
