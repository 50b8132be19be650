"""Equations in a column, and the parts of SBML that change a reaction from elsewhere in the file."""

import pandas as pd
import pytest

from dhgraphdb.errors import InputError
from dhgraphdb.formats.read import read
from tests.formats.helpers import saved

EQUATIONS = "Abbreviation\tFormula\tlower bound\nR1\t2 A + H+ <=> 0.5 B[c]\t0\nR2\tB[c] <=>\t-10\nR3\t\t\n"


def written(records):
    return [
        " > ".join(", ".join(f"{m.amount} {m.node}" for m in side) for side in (row.sources, row.targets))
        for row in records.rows()
    ]


@pytest.mark.parametrize(
    ("equation", "expected"),
    [
        ("NAD+ + 2 H+ -> 2pg + Fe+2", ["1 NAD+, 2 H+ > 1 2pg, 1 Fe+2"]),
        ("A+B->C", ["1 A, 1 B > 1 C"]),
        ("NAD(+) → H+[c]", ["1 NAD(+) > 1 H+[c]"]),
        ("(1->4)-glucan + n H2O => (2) D-glucose 6-phosphate", ["1 (1->4)-glucan, None H2O > 2 D-glucose 6-phosphate"]),
        ("[c] : 1/2 o2 <==> a", ["0.5 o2[c] > 1 a[c]", "1 a[c] > 0.5 o2[c]"]),
        ("A <-- 1,2-diol", ["1 1,2-diol > 1 A"]),
        ("--> A", [" > 1 A"]),
    ],
)
def test_equations(tmp_path, equation, expected):
    assert written(read(pd.DataFrame({"equation": [equation]}))) == expected
    assert written(read(saved(tmp_path, f'reaction\n"{equation}"\n'))) == expected


def test_bounds_overrule_an_arrow(tmp_path):
    path = saved(tmp_path, EQUATIONS)
    assert [row.id for row in read(tmp_path).rows()] == ["R1", "R2", "R2_reverse"]
    assert written(read(path, reversible="forward")) == ["2 A, 1 H+ > 0.5 B[c]", "1 B[c] > "]


@pytest.mark.parametrize("equation", ["A + B", "A --> B --> C", "A + + B --> C"])
def test_a_broken_equation_is_refused_with_its_line(tmp_path, equation):
    with pytest.raises(InputError, match="line 4, column 'equation'"):
        read(saved(tmp_path, f"id,equation\n1,A --> B\n2,B --> C\n3,{equation}\n"))


def test_a_table_with_sides_keeps_its_equations_as_text(tmp_path):
    assert written(read(saved(tmp_path, "source,target,equation\na,b,A + B --> C\n"))) == ["None a > None b"]


ASSIGNED = """<sbml><model><listOfParameters><parameter id="n" value="2"/></listOfParameters>
<listOfInitialAssignments><initialAssignment symbol="used">
<math><apply><times/><ci>n</ci><cn type="rational">3<sep/>2</cn></apply></math></initialAssignment>
</listOfInitialAssignments><listOfReactions><reaction id="r" reversible="true">
<listOfReactants><speciesReference id="used" species="a" stoichiometry="1"/></listOfReactants></reaction>
</listOfReactions><listOfFluxBounds><fluxBound reaction="r" operation="greaterEqual" value="0"/></listOfFluxBounds>
</model></sbml>"""


def test_sbml_assignments_and_listed_bounds(tmp_path):
    assert written(read(saved(tmp_path, ASSIGNED))) == ["3.0 a > "]
    records = read(saved(tmp_path, ASSIGNED.replace("<times/>", "<power/>").replace("greater", "less")))
    assert written(records) == [" > None a"]
    assert "Left an amount empty in 1 reaction" in records.notes[-1]


def test_sbml_submodels_are_refused(tmp_path):
    with pytest.raises(InputError, match="Flatten it"):
        read(saved(tmp_path, ASSIGNED.replace("<model>", "<model><listOfSubmodels><submodel/></listOfSubmodels>")))
