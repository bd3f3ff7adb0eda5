from argparse import ArgumentParser, Namespace
from pathlib import Path

from pstcheck import api
from pstcheck.cli import options, record_options

HELP = "judge a physical relay by its records of the exported shots, or by typed results"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("suite", metavar="SUITE", type=Path, help="the suite that was exported")
    parser.add_argument("--records", metavar="DIR", type=Path, help="a folder or ZIP of the relay's records")
    parser.add_argument("--sheet", metavar="FILE", type=Path, help="plan.xlsx, plan.csv or outcomes.csv, filled in")
    parser.add_argument("--out", metavar="DIR", type=Path, help="where to write (default: reports/<suite>/grade)")
    options.add_selection(parser)
    record_options.add_relays(parser)
    parser.add_argument(
        "--trip",
        metavar="RELAY=BIT",
        type=record_options.assignment,
        action="append",
        default=[],
        help="a relay's trip among the status channels, by name or number, or three for its phases; may be repeated",
    )
    record_options.add_reading(parser)
    for flag, default, words in (
        ("--tolerance-pct", 5.0, "how far an injection may be from the plan (default: 5)"),
        ("--tolerance-ms", 20.0, "how far a trip time may be from the reference relay's (default: 20)"),
    ):
        parser.add_argument(flag, metavar="X", type=record_options.positive, default=default, help=words)
    parser.add_argument("--strict", action="store_true", help="exit 1 if there is a caution")
    options.add_info(parser)
    options.add_branding(parser)


def execute(arguments: Namespace) -> int:
    from pstcheck.commissioning.grade import REHEARSAL, UNMATCHED
    from pstcheck.figures import Table
    from pstcheck.report.terminal import progress_bar, say, show_table

    folder = options.folder(arguments, "grade")
    with progress_bar("grade") as progress:
        results = api.grade(**options.given(arguments, out=folder, progress=progress))
    for section in results.studies:
        say(section.text)
        for table in (each for each in section.figures if isinstance(each, Table) and each.title == UNMATCHED):
            show_table(table)
    say()
    code = options.show(results, folder, arguments.suite.parent)
    if REHEARSAL in results.header.assumed:
        say(REHEARSAL, "bold yellow")
    return code
