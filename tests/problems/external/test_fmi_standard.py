"""What FMI 1 to 3 allow a unit to do, tried on tiny ones that are compiled here.

Each keeps its values in `v`, by value reference, and does `v[2] += v[0] * v[1] * h` in a step: a
meter of `gain` times `draw`. It discards steps from the time `v[4]` on, if that is set.
"""

import re
import shutil
import subprocess
import warnings
import zipfile
from pathlib import Path

import fmpy
import pytest

import surrogate_cec as sc

pytestmark = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")

SOURCE = """
#include <stddef.h>
static double v[16]; static int configuring;
#define EACH for (size_t i = 0; i < n; i++)
#define PAIR(kind, type, allowed) \\
  int P(Set##kind)(void *c, unsigned *r, size_t n, type *x) { EACH v[r[i]] = x[i]; return allowed ? 0 : 3; } \\
  int P(Get##kind)(void *c, unsigned *r, size_t n, type *x) { EACH x[i] = v[r[i]]; return 0; }
static void *begin(void) { v[0] = v[1] = 1; return v; }
int P(DoStep)(void *c, double t, double h) {
  if (v[4] && t >= v[4]) return 2;
  v[2] += v[0] * v[1] * h; return 0;
}
void *P(InstantiateSlave)() { return begin(); }
void *P(Instantiate)() { return begin(); }
void *P(InstantiateCoSimulation)() { return begin(); }
int P(EnterConfigurationMode)() { configuring = 1; return 0; }
int P(ExitConfigurationMode)() { configuring = 0; return 0; }
int P(GetContinuousStates)(void *c, double *x) { *x = v[2]; return 0; }
int P(SetContinuousStates)(void *c, double *x) { v[2] = *x; return 0; }
int P(GetDerivatives)(void *c, double *x) { *x = v[0] * v[1]; return 0; }
int P(GetNominalsOfContinuousStates)(void *c, double *x) { *x = 1; return 0; }
PAIR(Real, double, 1) PAIR(Integer, int, 1) PAIR(Float64, double, 1)
PAIR(UInt64, unsigned long long, configuring)
"""  # noqa: E501
WRITTEN = {
    side + kind for side in ("Get", "Set") for kind in ("Real", "Integer", "Float64", "UInt64")
}
VARIES = 'canHandleVariableCommunicationStepSize="true"'
HEADS = {
    1: 'fmiVersion="1.0" modelIdentifier="m" guid="1" numberOfContinuousStates="0" '
    'numberOfEventIndicators="0"><Implementation><CoSimulation_StandAlone>'
    "<Capabilities {able}/></CoSimulation_StandAlone></Implementation>",
    2: 'fmiVersion="2.0" guid="1"><{kind} modelIdentifier="m" {able}/>',
    3: 'fmiVersion="3.0" instantiationToken="1"><{kind} modelIdentifier="m" {able}/>',
}
GEARS = (
    '<TypeDefinitions><SimpleType name="Gear"><Enumeration><Item name="a" value="1"/>'
    '<Item name="b" value="3"/></Enumeration></SimpleType></TypeDefinitions>'
)
HOURLY = "time,draw\n" + "".join(f"{3600 * h},{5 * (h % 24 in (7, 19))}\n" for h in range(6001))


def variable(version, name, reference, role, kind="Real", value='start="1"', more=""):
    if role == "parameter":
        role = (
            'variability="parameter"' if version == 1 else f'causality="{role}" variability="fixed"'
        )
    else:
        role = f'causality="{role}"' if role else ""
    head = f'name="{name}" valueReference="{reference}" {role} {more}'
    if version == 3:
        return f"<{kind.replace('Real', 'Float64')} {head} {value}/>"
    return f"<ScalarVariable {head}><{kind} {value}/></ScalarVariable>"


@pytest.fixture(scope="module")
def libraries(tmp_path_factory):
    folder, built = tmp_path_factory.mktemp("units"), {}
    for version, prefix in {1: "m_fmi", 2: "fmi2", 3: "fmi3"}.items():
        wrapper = (Path(fmpy.__file__).parent / f"fmi{version}.py").read_text()
        asked = set(re.findall(rf"\bfmi{version}([A-Z]\w+)", wrapper)) - WRITTEN
        rest = [f"int P({name})() {{ return 0; }}" for name in asked if f"P({name})" not in SOURCE]
        (folder / "m.c").write_text("\n".join([f"#define P(name) {prefix}##name", SOURCE, *rest]))
        subprocess.run(
            ["cc", "-w", "-shared", "-fPIC", "m.c", "-o", "m.so"], cwd=folder, check=True
        )
        built[version] = (folder / "m.so").read_bytes()
    return built


@pytest.fixture
def load(libraries, tmp_path):
    def make(version, keys="", *, more=(), searched="gain = { low = 1, high = 2 }", **unit):
        variables = [
            variable(version, "gain", 0, "parameter"),
            variable(version, "draw", 1, "input"),
            variable(version, "used", 2, "output", value=""),
            variable(version, "gives_up_s", 4, "parameter"),
            variable(version, "idle", 5, "input"),
            *(variable(version, *each) for each in more),
        ]
        head = HEADS[version].format(
            able=unit.get("able", VARIES), kind=unit.get("kind", "CoSimulation")
        )
        with zipfile.ZipFile(tmp_path / "m.fmu", "w") as archive:
            archive.writestr(
                "modelDescription.xml",
                f'<fmiModelDescription modelName="m" {head}{unit.get("xml", "")}'
                f"<ModelVariables>{''.join(variables)}</ModelVariables></fmiModelDescription>",
            )
            home = fmpy.platform_tuple if version == 3 else fmpy.platform
            archive.writestr(f"binaries/{home}/m{fmpy.sharedLibraryExtension}", libraries[version])
        if "table" in unit:
            (tmp_path / "in.csv").write_text(unit["table"])
            keys = f'inputs = "in.csv"\n{keys}'
        (tmp_path / "study.toml").write_text(
            f'[simulator]\nfmu = "m.fmu"\nstop_time_s = {unit.get("stop_s", 100)}\n{keys}\n'
            f'[variables]\n{searched}\n[objectives]\nused = "minimize"\n'
        )
        with warnings.catch_warnings(action=unit.get("notes", "error")):
            return sc.load_problem(tmp_path / "study.toml")

    return make


def used(problem, **design):
    return problem.simulate(design or {"gain": 1.0})["used"]


@pytest.mark.parametrize(("version", "days"), [(1, 30), (2, 250), (3, 7)])
def test_by_default_every_row_of_a_table_arrives(load, capsys, version, days):
    problem = load(version, table=HOURLY, stop_s=86400 * days)
    assert used(problem) / 3600 == pytest.approx(10 * days)
    assert capsys.readouterr().out == ""  # nothing about the input that has no column


def test_fmpys_solver_leaps_over_no_peak_of_the_table(load):
    problem = load(
        2,
        table=HOURLY,
        stop_s=86400 * 60,
        kind="ModelExchange",
        more=[("der(used)", 6, "", "Real", 'derivative="3"')],
        xml='<ModelStructure><Derivatives><Unknown index="6"/></Derivatives></ModelStructure>',
    )
    assert used(problem) / 3600 == pytest.approx(600, rel=2e-3)


def test_a_step_that_misses_nothing_stays_as_stored_studies_have_it(load):
    problem = load(2, table="time,draw\n0,1\n33.3,2\n100,1\n")
    times = {"start_time_s": 0, "stop_time_s": 100, "step_s": 0.1}
    assert problem.source["settings"] == times | {"parameters": {}, "outputs": {}}
    assert problem.source.keys() == {"fmu", "settings", "checksums"}


@pytest.mark.parametrize(
    ("keys", "xml"), [("step_s = 7200", ""), ("", '<DefaultExperiment stepSize="7200"/>')]
)
def test_a_stated_step_that_misses_rows_gets_a_note(load, keys, xml):
    with pytest.raises(UserWarning, match=r"misses rows of in.csv.*3600 s apart. Lower step_s"):
        load(2, keys, table=HOURLY, stop_s=86400, xml=xml)


def test_steps_are_multiples_of_the_solvers_own(load):
    able = f'{VARIES} fixedInternalStepSize="60"'
    assert load(3, able=able, stop_s=86400 * 7).source["settings"]["step_s"] == 600
    assert load(3, able=able, stop_s=3600).source["settings"]["step_s"] == 60
    with pytest.raises(UserWarning, match="a multiple of 60"):
        load(3, "step_s = 90", able=able, stop_s=3600)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_last_part_step_is_taken_or_refused(load, version):
    assert used(load(version, "step_s = 30")) == pytest.approx(100)
    with pytest.raises(sc.UsageError, match=r"step_s = 30 does not divide.*stop_time_s = 120"):
        load(version, "step_s = 30", able="")


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_discarded_step_fails_the_trial(load, version):
    with pytest.raises(sc.UsageError, match="discard"):
        used(load(version, "parameters = { gives_up_s = 5 }"))


def test_a_structural_parameter_is_set_in_configuration_mode(load):
    more = [("layers", 1, "structuralParameter", "UInt64")]
    searched = "layers = { low = 1, high = 9, integer = true }"
    assert used(load(3, more=more, searched=searched), layers=5) == pytest.approx(500)


def test_a_searched_input_holds_beside_a_table_of_others(load):
    problem = load(2, table="time,idle\n0,1\n100,1", searched="draw = { low = 1, high = 9 }")
    assert used(problem, draw=3.0) == pytest.approx(300)


def test_an_alias_stands_for_its_variable_also_with_the_opposite_sign(load):
    searched = "factor = { low = 1, high = 9 }"
    problem = load(2, more=[("factor", 0, "", "Real", "")], searched=searched)
    assert used(problem, factor=3.0) == pytest.approx(300)
    negated = 'alias="negatedAlias"'
    more = [("factor", 0, "", "Real", "", negated), ("given", 2, "", "Real", "", negated)]
    problem = load(1, 'outputs = { given = { statistic = "max" } }', more=more, searched=searched)
    assert problem.simulate({"factor": 3.0}) == pytest.approx({"used": -300, "given": 300})


TABLE = "time,draw\n0,5\n100,5\n"
COUNT = "n = { low = 0, high = 300, integer = true }"


@pytest.mark.parametrize(
    ("version", "given", "message"),
    [
        (2, {"table": TABLE, "searched": "draw = { low = 1, high = 2 }"}, "variable and a column"),
        (2, {"table": TABLE, "keys": "parameters = { draw = 1 }"}, "parameter and a column"),
        (2, {"more": [("k", 0, "parameter")], "keys": "parameters = { k = 1 }"}, "are aliases"),
        (2, {"more": [("n", 1, "", "Real", "")], "table": TABLE, "searched": COUNT}, "are aliases"),
        (3, {"more": [("n", 9, "parameter", "UInt8")], "searched": COUNT}, "0 to 255, and not 300"),
        (
            3,
            {"more": [("n", 9, "parameter", "UInt16", 'start="1" max="99"')], "searched": COUNT},
            "max of 99",
        ),
        (
            2,
            {"more": [("n", 9, "parameter", "Integer")], "keys": "parameters = { n = 3000000000 }"},
            "to 2,147,483,647",
        ),
        (
            2,
            {"more": [("n", 9, "input", "Integer")], "table": "time,n\n0,2.7\n100,1\n"},
            "n in in.csv has the type Integer",
        ),
        (
            2,
            {
                "more": [("n", 9, "parameter", "Enumeration", 'start="1" declaredType="Gear"')],
                "xml": GEARS,
                "searched": "n = { low = 1, high = 3, integer = true }",
            },
            r"without the value 2. Use choices from \[1, 3\]",
        ),
        (1, {"more": [("n", 9, "parameter", "Real", "")], "searched": COUNT}, "cannot be set"),
        (3, {"kind": "ScheduledExecution"}, "for co-simulation or for model exchange"),
    ],
)
def test_what_the_unit_would_not_get_as_written_is_refused(load, version, given, message):
    with pytest.raises(sc.UsageError, match=message):
        load(version, **given)
