"""A program written against the release keeps working. Additions pass."""

import subprocess
import sys
from importlib import import_module

import pytest

from spata.moved import MOVED
from spata.store.settings import Settings
from tests.release import surface
from tests.release.fixtures import recorded


def broken_fields(old, new):
    for path, was in old.items():
        if path not in new:
            yield f"{path} is gone"
            continue
        now, is_input = new[path], path.startswith("in ")
        if lost := set(was["is"]) - set(now["is"]):
            yield f"{path} can no longer be {lost}"
        if not is_input and was.get("required") and not now.get("required"):
            yield f"{path} may be left out"
        for bound, direction in surface.BOUNDS.items():
            if is_input and bound in now and (bound not in was or direction * (now[bound] - was[bound]) < 0):
                yield f"{path} has a tighter {bound}"
    for path, now in new.items():
        whole = path.rpartition(".")[0]
        is_met = path.startswith("in ") and (not whole or whole in old)
        if is_met and now.get("required") and not old.get(path, {}).get("required"):
            yield f"{path} is required"


def broken_flags(old, new):
    for flag, was in old.items():
        if flag not in new:
            yield f"{flag} is gone"
        elif new[flag].get("alone") != was.get("alone"):
            yield f"{flag} takes another number of values"
        else:
            yield from (
                f"{flag} lost {trait}"
                for trait in ("repeats", "variable")
                if trait in was and new[flag].get(trait) != was[trait]
            )
    for flag, now in new.items():
        if "required" in now and "required" not in old.get(flag, {}):
            yield f"{flag} is required"


def takes_every_call(old, new):
    """Whether a function of the shape `new` takes every call that one of the shape `old` took."""

    def positional(shape):
        return [word.rstrip("=") for word in shape.partition("*")[0].split()]

    was, now = old.split(), new.split()
    return (
        positional(new)[: len(positional(old))] == positional(old)
        and ("*..." not in was or positional(new) == positional(old))
        and all(word in now or f"{word}=" in now for word in was if word != "*")
        and all(word in was or word.endswith("=") or "*" in word for word in now)
    )


def faults_of(released, today, broken):
    return [
        f"{name}: {fault}"
        for name, old in released.items()
        for fault in (broken(old, today[name]) if name in today else ["it is gone"])
    ]


def test_routes_keep_their_parameters_and_fields(tmp_path):
    assert faults_of(recorded("routes"), surface.routes(tmp_path), broken_fields) == []


def test_commands_keep_their_flags():
    assert faults_of(recorded("commands"), surface.commands(), broken_flags) == []


def test_settings_are_still_read(monkeypatch):
    for variable, value in recorded("settings").items():
        with monkeypatch.context() as patch:
            patch.setenv(variable, value)
            assert variable.removeprefix("SPATA_").lower() in Settings().model_fields_set


def test_modules_keep_their_names_and_signatures():
    faults = []
    for module, names in recorded("names").items():
        import_module(module)
        for name, old in names.items():
            try:
                new = surface.shape(module, name)
            except AttributeError:
                faults.append(f"{module}.{name} is gone")
            else:
                if old is not None and (new is None or not takes_every_call(old, new)):
                    faults.append(f"{module}.{name}({old}) became ({new})")
    assert not faults, "\n".join(faults)


def test_a_moved_module_is_the_very_same_under_its_old_path():
    for old_path, new_path in MOVED.items():
        old, new = import_module(f"spata.{old_path}"), import_module(f"spata.{new_path}")
        if new_path.startswith(f"{old_path}."):  # a package has taken the path
            own = [
                name for name, value in vars(new).items() if getattr(value, "__module__", "") == new.__name__
            ]
            assert all(getattr(old, name) is getattr(new, name) for name in own)
        else:
            assert old is new
            assert new.__spec__.name == f"spata.{new_path}"


def test_the_examples_in_the_released_docs_run(sample, tmp_path):
    for file in sample.reads_1, sample.reads_2, sample.genome:
        (tmp_path / file.name).symlink_to(file)
    (tmp_path / "genes.gtf").symlink_to(sample.annotation)
    program = "".join(recorded("examples").values()) + "print(graph.decode())"
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    transcripts, known, *_, graph = done.stdout.strip().splitlines()
    assert int(transcripts) == sample.transcripts.read_text().count(">")
    assert known.startswith("gene")
    assert '"vertices"' in graph


@pytest.mark.parametrize(
    ("new", "passes"),
    [
        ("a b= * c=", True),
        ("a= b= d= * e= c=", True),
        ("a b= c=", True),
        ("a d= b= * c=", False),
        ("a * b= c=", False),
        ("a b * c=", False),
        ("x b= * c=", False),
        ("a b=", False),
        ("a b= * c= d", False),
    ],
)
def test_a_signature_may_only_gain_optional_parameters_at_its_end(new, passes):
    assert takes_every_call("a b= * c=", new) == passes


def test_a_route_or_command_may_only_gain_what_is_optional():
    text, needed = {"is": ["string"]}, {"is": ["string"], "required": True}
    old = {"in json": needed, "in json.a": text, "out 200.b": needed}
    assert not list(broken_fields(old, old | {"in json.c": text, "in json.c.d": needed, "out 200.e": needed}))
    for change in (
        {"in json.a": needed},
        {"in json.c": needed},
        {"in query:c": needed},
        {"in json.a": {"is": ["integer"]}},
        {"in json.a": text | {"maxLength": 9}},
        {"out 200.b": text},
    ):
        assert len(list(broken_fields(old, old | change))) == 1
    assert list(broken_fields(old, {"in json": needed})) == ["in json.a is gone", "out 200.b is gone"]
    flags = {"-a": {}, "-b": {"repeats": True}}
    assert not list(broken_flags(flags, flags | {"-c": {}}))
    assert len(list(broken_flags(flags, {"-b": {}, "-c": {"required": True}}))) == 3
