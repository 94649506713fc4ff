"""The Python package, and models of `type: python`. Arguments: the keel program, mpirun, then test names.

Most tests use the margin r - s of two normal variables, whose beta is 3 / sqrt(2).
"""

import inspect
import json
import math
import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
import traceback
import unittest
import warnings
from pathlib import Path

import numpy as np

import keel

ROOT = Path(__file__).resolve().parents[2]
KEEL, MPIRUN = sys.argv.pop(1), sys.argv.pop(1)
BETA = 3 / math.sqrt(2)
PF = math.erfc(1.5) / 2
STATE = "analyses/a/limit_states/g"


def study(method="monte-carlo", **options):
    options = {"samples": 4000, **options} if method == "monte-carlo" else options
    return {"variables": {"r": {"distribution": "normal", "mean": 5, "std": 1},
                          "s": {"distribution": "normal", "mean": 2, "std": 1}},
            "limit_states": {"g": "m.margin"}, "analyses": [{"name": "a", "method": method, **options}]}


def margin(x):
    return x[:, 0] - x[:, 1]


def run(function, given=None, outputs=("margin",), how=None, **options):
    model = keel.Model(function, ["r", "s"], outputs, **(how or {}))
    return keel.run(given or study(), {"m": model}, **options)


def by_formula(given):
    return keel.run({**given, "limit_states": {"g": "r - s"}})


class InFolder(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)

    def start(self, *command, ranks=1, code=0, **variables):
        launcher = [MPIRUN, "-n", str(ranks)] if ranks > 1 else []
        variables |= {"OMPI_MCA_rmaps_base_oversubscribe": "1", "OMPI_MCA_odls_base_sigkill_timeout": "0",
                      "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe", "OMPI_MCA_pml": "ob1"}
        done = subprocess.run([*launcher, *command], capture_output=True, text=True, timeout=200,
                              env={**os.environ, "KEEL_PYTHON": sys.executable, **variables})
        self.assertEqual(done.returncode, code, done.stdout + done.stderr)
        return done

    def script(self, text, **how):
        shared = "".join(map(inspect.getsource, (study, margin, run)))
        Path("script.py").write_text(f"import keel\n{shared}{inspect.cleandoc(text)}\n")
        return self.start(sys.executable, "script.py", **how)


class Models(InFolder):
    def test_form_finds_the_closed_form(self):
        self.assertAlmostEqual(run(margin, study("form"))[STATE]["beta"], BETA, 6)

    def test_the_default_method_finds_the_closed_form(self):
        state = run(margin, {**study(), "analyses": ["auto"]})["analyses/auto/limit_states/g"]
        self.assertLess(abs(state["pf"] / PF - 1), 4 * state["cov"] + 1e-6)

    def test_every_way_to_return_gives_the_formulas_count(self):
        import pandas

        def spoils_its_argument(x):
            x[:, 0] -= x[:, 1]
            return x[:, 0]

        expected = by_formula(study())[STATE]["pf"]
        self.assertLess(abs(expected - PF), 4 * math.sqrt(PF / 4000))
        for function in (margin, spoils_its_argument, lambda x: x @ [[1], [-1]],
                         lambda x: [r - s for r, s in x], lambda x: margin(x).squeeze(),
                         lambda x: margin(x).astype(np.float32), lambda x: pandas.Series(margin(x)),
                         lambda x: margin(x) if x[:, 0] > -9 else None):
            self.assertEqual(run(function)[STATE]["pf"], expected)
        for function in (lambda x: (x[:, 0], margin(x)), lambda x: {"margin": margin(x), "r": x[:, 0]},
                         lambda x: pandas.DataFrame({"margin": margin(x), "r": x[:, 0]}),
                         lambda x: np.column_stack([x[:, 0], margin(x)])):
            self.assertEqual(run(function, outputs=["r", "margin"])[STATE]["pf"], expected)
        self.assertEqual(run(lambda x: (x, margin(x)), outputs=["both[2]", "margin"])[STATE]["pf"], expected)
        self.assertEqual(run(lambda x: x[0] - x[1], how={"vectorized": False})[STATE]["pf"], expected)

    def test_a_wrong_shape_or_kind_is_refused_whatever_the_policy(self):
        cases = [(lambda x: x, "shape"), (lambda x: x[0] - x[1], "vectorized"), (lambda x: None, "None"),
                 (lambda x: margin(x).min(), "shape"), (lambda x: margin(x) + 0j, "complex"),
                 (lambda x: margin(x) < 0, "bool"), (lambda x: {"g": margin(x)}, "no 'margin'"),
                 (lambda x: x[:, 0] - x[:, 1].max(), "alone"), (lambda x: np.sort(margin(x)), "alone"),
                 (lambda x: margin(x) + np.random.rand(len(x)), "alone"),
                 (lambda x: x[:, :1] - x[:, 1], "shape")]
        for function, cause in cases:
            with self.assertRaisesRegex(keel.AnalysisError, cause):
                run(function, study(on_failure="bound"))

    def test_mixed_rows_are_seen_in_the_close_points_of_a_gradient(self):
        with self.assertRaisesRegex(keel.AnalysisError, "alone"):
            run(lambda x: x[:, 0] - 0.05 * x[:, 1].max(), study("form"))

    def test_a_square_batch_hides_no_fault(self):
        with self.assertRaises((keel.Error, IndexError)):
            run(lambda x: x[0] - x[1], study(samples=2))
        with self.assertRaisesRegex(keel.AnalysisError, "shape"):
            run(lambda x: np.array([margin(x), x[:, 0]]), study(samples=2), outputs=["margin", "r"])

    def test_an_exception_comes_back_with_its_traceback(self):
        def fragile(x):
            if (x[:, 1] > 4).any():
                raise ZeroDivisionError("too much load")
            return margin(x)

        try:
            run(fragile)
        except ZeroDivisionError as error:
            self.assertEqual(traceback.extract_tb(error.__traceback__)[-1].name, "fragile")
        else:
            self.fail()
        with self.assertWarnsRegex(keel.AnalysisWarning, "(?s)in fragile.*too much load"):
            state = run(fragile, study(on_failure="bound"))[STATE]
        self.assertGreater(state["pf_upper"], math.erfc(math.sqrt(2)) / 2)

    def test_a_mistake_comes_back_from_every_kind_of_method(self):
        for method in ("form", "auto", "subset", "evaluate"):
            for cost in ("small", "expensive"):
                with self.subTest(method=method, cost=cost), self.assertRaises(AttributeError):
                    run(lambda x: x.colum, study(method), how={"cost": cost})
        with self.assertRaises(SystemExit):
            run(lambda x: sys.exit(4), study(on_failure="bound"))

    def test_a_nan_or_a_masked_value_is_never_counted(self):
        for function in (lambda x: np.where(x[:, 1] > 4, np.nan, margin(x)),
                         lambda x: np.ma.masked_where(x[:, 1] > 4, margin(x))):
            with self.assertRaisesRegex(keel.AnalysisError, "no finite value for 'margin'"):
                run(function)

    def test_a_gradient_is_used(self):
        results = run(margin, study("form"), how={"gradient": lambda x: np.tile([1.0, -1.0], (len(x), 1))})
        self.assertAlmostEqual(results[STATE]["beta"], BETA, 9)
        self.assertGreater(results["analyses/a/gradient_calls"], 0)

    def test_the_studys_own_entry_gives_formulas_to_inputs(self):
        given = {**study("form"), "models": {"m": {"inputs": {"s": "s + 1"}}}}
        self.assertAlmostEqual(run(margin, given)[STATE]["beta"], math.sqrt(2), 6)


class Studies(InFolder):
    def test_an_error_in_a_dictionary_names_its_keys(self):
        given = study()
        given["variables"]["s"]["std"] = np.float64(-1)
        for action in (keel.run, keel.check):
            with self.assertRaisesRegex(keel.InputError, re.escape("study['variables']['s']")):
                action(given)
        with self.assertRaisesRegex(keel.InputError, "absent.yaml"):
            keel.run("absent.yaml")

    def test_text_arrays_and_parameters_arrive_unchanged(self):
        title = 'null: "\\ \N{GREEK SMALL LETTER SIGMA} \N{BRIDGE AT NIGHT} # <b>\t[a,\nb]'
        given = {**study("form"), "title": title, "parameters": {"k": np.int64(1)},
                 "limit_states": {"g": "max(r, -1e3) - s - k"}, "correlation": []}
        given["variables"]["r"] |= {"mean": np.array(5.0), "std": "k/2"}
        results = keel.run(given, parameters={"k": np.float32(2)})
        self.assertEqual(results["title"], title)
        self.assertAlmostEqual(results[STATE]["beta"], BETA / 3, 6)
        self.assertIn("# &lt;b&gt;", results._repr_html_())

    def test_results_are_those_of_the_command(self):
        def compare(ours, printed):
            if isinstance(printed, dict):
                for key in printed.keys() - {"seconds"}:
                    compare(ours[key], printed[key])
            elif isinstance(printed, list):
                self.assertEqual(len(ours), len(printed))
                for pair in zip(ours, printed):
                    compare(*pair)
            else:
                self.assertTrue(ours == printed or printed is None and not math.isfinite(ours))

        path = ROOT / "config/studies/reliability/grace-frame.yaml"
        printed = json.loads(self.start(KEEL, "run", path, "--json", "-o", "theirs.h5").stdout)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            results = keel.run(path, output=Path("ours.h5"))
        copy = pickle.loads(pickle.dumps(results))
        for ours in (results, keel.load("ours.h5"), keel.load("theirs.h5"), copy):
            compare(ours["analyses"], printed["analyses"])
            self.assertEqual(ours.tables["results"], results.tables["results"])

    def test_results_have_arrays_tables_and_a_readable_form(self):
        results = run(margin, study("form"))
        levels = run(margin, study("subset"))[STATE]["levels"]
        self.assertEqual({type(column) for column in levels.values()}, {np.ndarray})
        self.assertAlmostEqual(results.table().set_index("limit_state").beta["g"], BETA, 6)
        np.testing.assert_allclose(results.table("variables").design_point, [3.5, 3.5], rtol=1e-6)
        self.assertIn("2.12132", repr(results))
        self.assertIn("<td>2.12132</td>", results._repr_html_())
        with self.assertRaisesRegex(KeyError, "there are: a"):
            results["analyses/form"]
        results.report("page.html")
        self.assertIn("2.121", Path("page.html").read_text())

    def test_an_unconverged_result_is_raised(self):
        with self.assertRaisesRegex(keel.AnalysisError, "did not converge") as caught:
            run(lambda x: 1 + margin(x) ** 2, study("form"))
        self.assertFalse(caught.exception.results["analyses/a/converged"])


def signalling(number, calls, times=1):
    def function(x):
        calls.append(len(x))
        for _ in range(times if len(calls) == 20 else 0):
            signal.raise_signal(number)
        return margin(x)
    return function


class Stops(InFolder):
    def test_a_signal_leaves_a_checkpoint_that_resumes_to_the_same_bits(self):
        given = study(samples=100000)
        for number, times, stop in ((signal.SIGINT, 1, KeyboardInterrupt),
                                    (signal.SIGINT, 2, KeyboardInterrupt), (signal.SIGUSR1, 1, keel.Stopped)):
            calls, output, before = [], f"{number}-{times}.h5", signal.getsignal(number)
            with self.assertRaisesRegex(stop, "resume=True"):
                run(signalling(number, calls, times), given, output=output)
            self.assertEqual(signal.getsignal(number), before)
            self.assertEqual(keel.load(output)["status"], "stopped")
            results = run(signalling(number, calls, times), given, output=output, resume=True)
            self.assertEqual(results[STATE]["pf"], by_formula(given)[STATE]["pf"])
            self.assertLess(sum(calls), 103000)

    def test_a_resume_takes_nothing_from_an_edited_function(self):
        def shifted(shift):
            return lambda x: margin(x) - shift

        for output, edited in (("code.h5", lambda x: margin(x) - 1), ("real.h5", shifted(1.0))):
            run(shifted(0.0), study("form"), output=output)
            self.assertAlmostEqual(run(edited, study("form"), output=output, resume=True)[STATE]["beta"],
                                   math.sqrt(2), 6)

    def test_a_resume_notices_an_edited_constant(self):
        for load, beta in ((0, BETA), (1, math.sqrt(2)), (1, math.sqrt(2))):
            done = self.script(f"""
                load = {load}
                loads, calls = [load], []
                def function(x):
                    calls.append(len(x))
                    return margin(x) - loads[0]
                print(run(function, study("form"), output="o.h5", resume=True)["{STATE}/beta"], len(calls))
                """)
            self.assertAlmostEqual(float(done.stdout.split()[0]), beta, 6)
        self.assertEqual(done.stdout.split()[1], "0")

    def test_a_job_stops_with_the_code_for_a_requeue_and_then_resumes(self):
        text = """
            import os, signal
            def function(x):
                if "STOP" in os.environ and (x[:, 1] > 6).any():
                    signal.raise_signal(signal.SIGUSR1)
                return margin(x)
            print(run(function, study(samples=1e6), output="job.h5")["status"])
            """
        self.assertIn("checkpoint in 'job.h5'", self.script(text, code=75, STOP="", KEEL_JOB_END="").stderr)
        self.assertEqual(self.script(text, KEEL_JOB_END="1e11").stdout, "complete\n")


class Ranks(InFolder):
    def test_without_mpi4py_the_ranks_share_the_work_and_the_errors(self):
        done = self.script("""
            import sys
            sys.modules["mpi4py"] = None
            calls = []
            pf = run(lambda x: calls.append(len(x)) or margin(x), study(samples=1e5))["%s/pf"]
            try:
                run(lambda x: 1 // keel.rank() * margin(x), study(samples=1e5))
            except (ZeroDivisionError, keel.AnalysisError):
                open(f"{keel.rank()}-of-{keel.ranks()}", "w").write(f"{pf} {sum(calls)}")
            """ % STATE, ranks=2)
        self.assertEqual(done.stderr, "")
        found = np.array([np.loadtxt(f"{rank}-of-2") for rank in range(2)])
        self.assertEqual(set(found[:, 0]), {by_formula(study(samples=1e5))[STATE]["pf"]})
        self.assertLess(found[:, 1].sum(), 100100)

    def test_with_mpi4py_a_run_takes_the_world_or_a_communicator(self):
        done = self.script("""
            from mpi4py import MPI
            world = MPI.COMM_WORLD
            found = [run(margin, comm=comm)["provenance/ranks"]
                     for comm in (None, world, world.Split(world.rank), "self")]
            if world.allgather(found) == [found] * 2 and world.rank == 0:
                print(found)
            """, ranks=2)
        self.assertEqual(done.stdout, "[2, 2, 1, 1]\n")

    def test_a_rank_that_dies_before_the_run_ends_the_others(self):
        self.script("assert keel.rank() == 0\nrun(margin)", ranks=2, code=1)


class StudyFiles(InFolder):
    def write(self, body, method="monte-carlo", **entry):
        Path("in").mkdir(exist_ok=True)
        Path("in/helper.py").write_text("SHIFT = 0\n")
        Path("in/model.py").write_text("import os, helper\nprint('loaded')\n"
                                       f"def margin(x):\n    return {body}\n")
        entry = {"type": "python", "file": "model.py", "function": "margin", "inputs": ["r", "s"],
                 "outputs": ["margin"], **entry}
        Path("in/study.yaml").write_text(json.dumps({**study(method), "models": {"m": entry}}, indent=1))

    def command(self, *options, **how):
        return self.start(KEEL, "run", "in/study.yaml", "--json", *options, **how)

    def test_one_interpreter_serves_all_points_on_any_ranks(self):
        expected = by_formula(study())[STATE]["pf"]
        self.write("x[:, 0] - x[:, 1]")
        self.assertNotIn("loaded", self.start(KEEL, "check", "in/study.yaml").stderr)
        for ranks in (1, 2):
            done = self.command(ranks=ranks)
            self.assertIn(done.stderr.count("loaded"), range(1, ranks + 1))
            self.assertEqual(json.loads(done.stdout)["analyses"]["a"]["limit_states"]["g"]["pf"], expected)
        self.write("x[0] - x[1]", vectorized=False, inputs={"a": "r + 1", "b": "s + 1"})
        self.assertEqual(keel.run("in/study.yaml")[STATE]["pf"], expected)

    def test_a_resume_notices_an_edit_of_an_imported_file(self):
        self.write("x[:, 0] - x[:, 1] - helper.SHIFT", "form")
        self.command()
        Path("in/helper.py").write_text("SHIFT = 1.0\n")
        self.assertIn("helper.py", self.command("--resume", code=2).stderr)

    def test_each_fault_names_its_cause(self):
        for body, entry, code, cause in (
                ("x.colum", {}, 3, "(?s)line 4, in margin.*AttributeError.*model.py:4"),
                ("x", {}, 3, "shape"), ("(", {}, 3, "SyntaxError"),
                ("x", {"function": "margn"}, 3, "no function 'margn'; it defines: margin"),
                ("x", {"file": "modl.py"}, 2, "study.yaml:.*modl.py"),
                ("x", {"inputs": [["r"]]}, 2, "list of names"),
                ("os.kill(os.getpid(), 9)", {"on_failure": "bound"}, 3, "interpreter died")):
            self.write(body, **entry)
            self.assertRegex(self.command("--force", code=code).stderr, cause)
        self.assertIn("set KEEL_PYTHON", self.command("--force", code=3, KEEL_PYTHON="./absent").stderr)


class Manual(InFolder):
    def test_the_examples_print_what_the_page_shows(self):
        page = (ROOT / "docs/python.md").read_text()
        for name, text in re.findall(r"^```\w+\n(?:# \.\.\. in|#) (\w+\.\w+)\n(.*?)^```", page, re.M | re.S):
            Path(name).write_text(text)
        self.assertIn(self.start(sys.executable, "tie.py").stdout, page)
        self.start(KEEL, "run", "column.yaml")


unittest.main()
