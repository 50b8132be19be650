"""Draw the figures of Lotito et al. for five of their datasets, as PDFs for one and for two columns of a journal.

    python examples/paper_figures.py [DATA] [--output figures] [--samples 100]

DATA is the folder of reference data, and by default $DHGRAPHDB_TEST_DATA. For your own data, change DOMAINS.
"""

import argparse
import os
from functools import partial
from pathlib import Path

import dhgraphdb as dh

DOMAINS = {
    "e-mail": ["email-enron", "email-eu"],
    "metabolic": ["metabolic-iaf1260b"],
    "citation": ["citation-dm"],
    "Q&A": ["qna-server"],
}
ONE_TARGET = {"qna-server"}  # Where a record has one target, a loop is dropped from its sources.
WIDTHS = {"one-column": 3.4, "two-columns": 7.0}  # inches


def draw(comparison: dh.Comparison, folder: Path) -> None:
    figures = {
        "2-signatures": partial(dh.figures.signatures_by_domain, comparison),
        "3-overlap": partial(dh.figures.overlap_by_domain, comparison),
        "5-reciprocity": partial(dh.figures.reciprocity_by_domain, comparison),
        "6-possible-motifs": dh.figures.possible_motifs,
        "7-motifs": partial(dh.figures.motifs_by_domain, comparison),
        "graphlets": partial(dh.figures.graphlets_by_domain, comparison),
        **{f"profiles-{of}": partial(dh.figures.profiles_by_domain, comparison, of=of) for of in (3, 4, "graphlets")},
    }
    for name, figure in figures.items():
        for columns, width in WIDTHS.items():
            file = folder / f"{name}-{columns}.pdf"
            figure(width=width).savefig(file)
            print(file)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", nargs="?", type=Path, default=os.environ.get("DHGRAPHDB_TEST_DATA"))
    parser.add_argument("--output", type=Path, default="figures", help="the folder for the PDFs and the report")
    parser.add_argument("--samples", type=int, default=100)
    arguments = parser.parse_args()
    if arguments.data is None:
        parser.error("Give the folder of reference data, or set DHGRAPHDB_TEST_DATA.")
    files = [arguments.data / "hypergraphs" / f"{name}.tsv" for names in DOMAINS.values() for name in names]
    if missing := [file for file in files if not file.is_file()]:
        parser.error(f"There is no file {missing[0]}.")

    datasets = [dh.Hypergraph(file, loops="source" if file.stem in ONE_TARGET else "target") for file in files]
    comparison = dh.compare(*datasets, groups=DOMAINS, samples=arguments.samples, seed=1)
    arguments.output.mkdir(parents=True, exist_ok=True)
    draw(comparison, arguments.output)
    print(comparison.save(arguments.output / "report.html"))


if __name__ == "__main__":
    main()
