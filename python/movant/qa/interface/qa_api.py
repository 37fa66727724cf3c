# SPDX-License-Identifier: GPL-3.0-or-later
"""What help(), an editor and a type checker tell a user of the package."""

import ast
import contextlib
import doctest
import functools
import inspect
import io
import os
import pickle
import pydoc
import re
import subprocess
import sys
import unittest
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr, movant
from gnuradio.movant import movant_python as native
from gnuradio.movant._api.signatures import read_docstring
from PyQt5 import QtWidgets
from support import ROOT, TestCase, paper

PACKAGE = Path(movant.__file__).parent
STUB = PACKAGE / "movant_python.pyi"
PUBLIC = {name: getattr(movant, name) for name in movant.__all__}
WITH_OPTIONS = ["optimize", "evaluate", "choose_points", "apv_optimizer"]
os.environ["QT_QPA_PLATFORM"] = "offscreen"
APPLICATION = QtWidgets.QApplication([])  # it must outlive the view that an example makes


def our_bases(kind):
    """Not those of GNU Radio or Qt. The class itself comes last."""
    return [base for base in reversed(kind.__mro__) if "movant" in base.__module__]


def members(kind):
    spaces = map(vars, our_bases(kind))
    return {name: each for space in spaces for name, each in space.items() if name[0] != "_"}


def callables():
    """Each function, constructor and method, with the object whose help() tells of it."""
    for name, value in PUBLIC.items():
        if not inspect.isclass(value):
            yield name, value, value
            continue
        if inspect.isfunction(value.__init__):
            yield f"{name}.__init__", value.__init__, value
        for method, each in members(value).items():
            if callable(each):
                yield f"{name}.{method}", each, each


def parameters(function):
    return [each for each in inspect.signature(function).parameters.values() if each.name != "self"]


def helped(value):
    return pydoc.render_doc(value, renderer=pydoc.plaintext)


@functools.cache
def definitions_in(module_name):
    """What a type checker reads: the stub, or the annotated source."""
    compiled = module_name in (movant.__name__, native.__name__)
    path = STUB if compiled else Path(sys.modules[module_name].__file__)
    return {node.name: node for node in ast.parse(path.read_text()).body if hasattr(node, "name")}


def typed_definitions(name):
    if not inspect.isclass(value := PUBLIC[name]):
        return {name: definitions_in(value.__module__)[name]}
    bodies = (definitions_in(base.__module__)[base.__name__].body for base in our_bases(value))
    return {f"{name}.{getattr(each, 'name', '')}": each for body in bodies for each in body}


class Help(TestCase):
    def test_the_package_lists_every_public_name(self):
        offered = {n for n in dir(movant) if n[0] != "_" and callable(getattr(movant, n))}
        self.assertEqual(offered, set(PUBLIC))
        text = helped(movant)
        for name in PUBLIC:
            self.assertTrue(re.search(rf"^    (class )?{name}\(", text, re.M), name)
            self.assertRegex(movant.__doc__, rf"\b{name}\b")

    def test_without_qt_only_making_the_view_fails(self):
        program = """
import pydoc, sys
from gnuradio import movant
assert "PyQt5" not in sys.modules
sys.modules[sys.argv[1]] = None
from gnuradio.movant import *
print(pydoc.render_doc(movant, renderer=pydoc.plaintext))
array_view(load_scenario("example:bench"))
"""
        for missing in ("PyQt5", "pyqtgraph"):
            done = subprocess.run(
                [sys.executable, "-c", program, missing], capture_output=True, text=True
            )
            self.assertIn("class zf_precoder(", done.stdout, done.stderr)
            self.assertRegex(done.stderr, f"ImportError: array_view cannot be loaded: .*{missing}")

    def test_every_keyword_is_in_help_with_its_default_and_in_the_types(self):
        typed = {key: node for name in PUBLIC for key, node in typed_definitions(name).items()}
        for name, function, _ in callables():
            with self.subTest(name):
                shown = " ".join(helped(function).partition(">>>")[0].split())
                self.assertNotRegex(shown, r"\*\*\w|\*args|\barg\d|: handle|::|movant_python")
                listed = typed[name].args
                declared = {n.arg: n for n in ast.walk(listed) if isinstance(n, ast.arg)}
                declared.pop("self", None)
                self.assertEqual(set(declared), {each.name for each in parameters(function)})
                for each in parameters(function):
                    self.assertIn(str(each), shown)
                    self.assertIsNotNone(declared[each.name].annotation, each.name)

    def test_no_native_type_is_left_vague(self):
        for name, function, _ in callables():
            if function.__module__ == movant.__name__:
                self.assertNotRegex(str(inspect.signature(function)), r"(:|->) (list\[)?Any", name)

    def test_the_options_are_the_declared_ones_and_their_defaults_are_true(self):
        usual = {key["name"]: key["default"] for key in native.declared_keys()["options"]}
        changeable = parameters(movant.apv_optimizer.set_options)
        self.assertLess(set(usual), {each.name for each in changeable})
        for name in WITH_OPTIONS:
            shown = {each.name: each.default for each in parameters(PUBLIC[name])}
            self.assertEqual({key: shown[key] for key in usual}, usual)
        scenario = paper("bench")
        spelt_out = {each.name: each.default for each in parameters(movant.optimize)[1:]}
        self.assertEqual(set(spelt_out) - set(usual), {"gradient", "vectorized"})
        self.assertClose(
            movant.optimize(scenario, **spelt_out).positions, movant.optimize(scenario).positions, 0
        )

    def test_a_scenario_shows_the_keys_that_its_reader_takes(self):
        reader = (ROOT / "lib/io/scenario_reader.cc").read_text()
        taken = set(re.findall(r"\w+", re.search(r'allow_keys\(({ "format".*?})', reader, re.S)[1]))
        for function in (movant.Scenario, movant.Scenario.replace):
            self.assertEqual({each.name for each in parameters(function)}, taken)

    def test_a_misspelt_keyword_is_still_answered_with_the_right_one(self):
        scenario = paper("bench")
        for make in (movant.optimize, movant.evaluate, movant.apv_optimizer):
            self.assertRaisesRegex(ValueError, "efort.*'effort'", make, scenario, efort=2)
        self.assertRaisesRegex(ValueError, "carier_hz.*'carrier_hz'", movant.Scenario, carier_hz=1)

    def test_functions_and_results_can_be_sent_to_other_processes(self):
        anywhere = {"trusted_m": [{"x": [-9, 9], "y": [-9, 9]}]}
        scenario = paper("bench").replace(users={0: anywhere})
        result = movant.optimize(scenario, architecture="analog", effort=0.1)
        copy = pickle.loads(pickle.dumps(result))
        for name in members(movant.Result):
            np.testing.assert_array_equal(getattr(copy, name), getattr(result, name), name)
        self.assertIs(pickle.loads(pickle.dumps(movant.optimize)), movant.optimize)

    def test_both_releases_of_pybind11_give_one_signature(self):
        def read(line):
            return str(read_docstring(type("", (), {"__doc__": line}), "f")[0])

        rest = "c: Optional[int] = None) -> numpy.ndarray[numpy.float64[m, 2]]"
        for line in (
            f"f(positions: handle, b: List[float[3]], *, {rest}",
            f"f(positions: object, b: Annotated[list[float], FixedSize(3)], *, {rest}",
        ):
            self.assertEqual(
                read(line),
                "(positions: ArrayLike, b: Sequence[float] | NDArray[Any], *, "
                "c: int | None = None) -> NDArray[np.float64]",
            )


class Docstrings(TestCase):
    def test_every_member_has_one_and_it_explains_every_keyword(self):
        for name, value in PUBLIC.items():
            for member, each in members(value).items() if inspect.isclass(value) else ():
                with self.subTest(f"{name}.{member}"):
                    self.assertTrue(each.__doc__)
        for name, function, holder in callables():
            with self.subTest(name):
                text = inspect.cleandoc(holder.__doc__ or "")
                unexplained = [
                    word
                    for word in (each.name for each in parameters(function))
                    if not name.endswith(f".set_{word}")
                    and not re.search(rf"`{word}`|^(\w+, )*{word}(, \w+|=.+)*: ", text, re.M)
                ]
                self.assertFalse(unexplained)

    def test_the_examples_run_and_print_what_they_show(self):
        self.enterContext(contextlib.chdir(self.folder))
        holders = {"movant": movant, **{n: holder for n, _, holder in callables()}, **PUBLIC}
        for holder, name in {holder: name for name, holder in holders.items()}.items():
            with self.subTest(name):
                text, said = holder.__doc__ or "", io.StringIO()
                if name in PUBLIC:
                    self.assertRegex(text, r">>> |See \S+ for an example")
                given = {"np": np, "blocks": blocks, "gr": gr, "movant": movant}
                examples = doctest.DocTestParser().get_doctest(text, given, name, name, 0)
                failed = doctest.DocTestRunner(verbose=False).run(examples, out=said.write).failed
                self.assertEqual(failed, 0, said.getvalue())


RIGHT = """\
import gnuradio.blocks as blocks
import numpy as np
from gnuradio import movant

scenario = movant.load_scenario("example:bench").replace(tx_power_dbm=3)
moved = movant.optimize(scenario, architecture="analog", effort=0.5, user_error_m=np.zeros(3))
own = movant.optimize(scenario, objective=lambda channel, positions_m: abs(channel).sum())
gain_db: float = moved.min_sinr_db - movant.evaluate(scenario, [[0, 0], [0, 1]]).min_sinr_db
shape: tuple[int, ...] = movant.downlink_matrix(scenario, moved.positions).shape
figures: list[float] = movant.link_meter(scenario, window=100).sinr_db()
movant.zf_precoder(scenario, regularization="mmse").set_max_output_buffer(4096)
optimizer = movant.apv_optimizer(scenario)
taken: bool = optimizer.set_scenario(optimizer.current_scenario().replace(noise_dbm=-90))
movant.stage(scenario, ports=[{"device": "a"}, None], start_from="last_run")
movant.usrp_standin(scenario.replace(users=np.ones((2, 3))), user_delays_samples=np.zeros(2))
blocks.null_sink(8)
"""
WRONG = [
    "movant.optimize(scenario, efort=2)",
    "movant.optimize(scenario, effort='much')",
    "movant.optimize(scenario, architecture='optical')",
    "movant.apv_optimizer(scenario, max_move=1)",
    "optimizer.set_options(csi='perfect')",
    "optimizer.current_scenario().carrier",
    "movant.channel_emulator(scenario).set_gain_db('loud')",
    "movant.evaluate('plaza.yaml')",
    "movant.downlink_receiver(scenario, modulation='bpsk')",
    "movant.stage(scenario, driver=3)",
    "movant.usrp_standin(scenario, ruogh=True)",
    "scenario.replace(power_dbm=0)",
    "movant.Scenario(carrier_hz=1e9)",
    "moved.min_sinr",
    "moved.min_sinr_db = 3",
    "movant.optimise",
]


class Types(TestCase):
    def test_the_stub_is_that_of_the_built_module(self):
        sys.path.append(str(ROOT / "tools/derive.d"))
        from stubs import stub

        self.maxDiff = 4000
        self.assertEqual(STUB.read_text(), stub(), "Run tools/derive")

    def test_mypy_accepts_a_right_program_and_finds_each_mistake(self):
        # As installed: within GNU Radio's own package, which has no types.
        (self.folder / "site/gnuradio").mkdir(parents=True)
        self.write("site/gnuradio/__init__.py", "")
        (self.folder / "site/gnuradio/movant").symlink_to(PACKAGE)
        self.write("program.py", RIGHT + "\n".join(WRONG))
        # The libraries behind plots and windows would take most of the time, and play no part.
        unread = "matplotlib.*,PyQt5.*,pyqtgraph.*,scipy.*,click.*,tqdm.*,yaml.*,mpi4py.*,joblib.*"
        self.write(
            "mypy.ini",
            "[mypy]\ncache_dir = /dev/null\n[mypy-gnuradio.*]\nignore_missing_imports = True\n"
            f"[mypy-{unread}]\nfollow_imports = skip\nfollow_imports_for_stubs = True\n",
        )
        done = subprocess.run(
            [sys.executable, "-m", "mypy", "program.py"],
            cwd=self.folder,
            env={**os.environ, "PYTHONPATH": str(self.folder / "site")},
            capture_output=True,
            text=True,
        )
        lines = (self.folder / "program.py").read_text().splitlines()
        faulted = {lines[int(n) - 1] for n in re.findall(r"program.py:(\d+): error", done.stdout)}
        self.assertEqual(faulted, set(WRONG), done.stdout + done.stderr)


if __name__ == "__main__":
    unittest.main()
