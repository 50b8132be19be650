"""Regenerate dhgraphdb/server/jars.tsv, the runtime closure of Neo4j with its checksums. Needs Maven.

Usage: python scripts/list_jars.py VERSION
"""

import hashlib
import re
import subprocess
import sys
import tempfile
from pathlib import Path

LIST = Path(__file__).resolve().parent.parent / "dhgraphdb" / "server" / "jars.tsv"
POM = """<project><modelVersion>4.0.0</modelVersion>
<groupId>dhgraphdb</groupId><artifactId>jars</artifactId><version>1</version>
<dependencies><dependency>
<groupId>org.neo4j</groupId><artifactId>neo4j</artifactId><version>{version}</version>
</dependency></dependencies></project>"""
RESOLVED = re.compile(r"^\s+([^:\s]+):([^:]+):jar:(?:([^:]+):)?([^:]+):(?:compile|runtime):(.+?\.jar)", re.MULTILINE)


def main(version: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "pom.xml").write_text(POM.format(version=version))
        options = ["-DincludeScope=runtime", "-DoutputAbsoluteArtifactFilename=true", "-DoutputFile=list.txt"]
        goal = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:list"
        subprocess.run(["mvn", "--quiet", "--batch-mode", goal, *options], cwd=folder, check=True)
        jars = RESOLVED.findall(Path(folder, "list.txt").read_text())
    rows = sorted(
        (group, artifact, release, classifier, hashlib.sha256(Path(path).read_bytes()).hexdigest())
        for group, artifact, classifier, release, path in jars
    )
    header = ("group", "artifact", "version", "classifier", "sha256")
    LIST.write_text("".join("\t".join(row) + "\n" for row in [header, *rows]))
    print(f"{len(rows)} jars in {LIST}")


if __name__ == "__main__":
    main(sys.argv[1])
