"""The keys of a study file. Later versions only added some, so earlier ones read as they are."""

import os
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from agents.evaluation.protocol import ProtocolLearner
from border_env import Scenario
from border_env.io.scenarios.catalogue import is_built_in
from border_env.io.scenarios.fields import Several
from border_env.io.scenarios.override_keys import overrides_in, with_overrides
from border_env.io.scenarios.overrides import GAME_OVERRIDES, LOG_FILES, OVERRIDES, Overrides
from border_env.io.scenarios.toml_files import Section, read_toml
from border_env.io.storage.files import PathLike
from border_env.support.suggestions import suggestion_or_list
from experiments.studies.methods import AnyMethod, Label, MethodEntry, OwnLearner, spelt_out

VERSION = 3
BUILT_IN = ("learners", "planning", "suite")

Item = TypeVar("Item")
Entry = TypeVar("Entry", bound="ScenarioEntry | MethodEntry")


def require_distinct(items: Iterable[Hashable], remedy: str = "") -> None:
    for item, count in Counter(items).items():
        if count > 1:
            raise ValueError(f"{item!r} is listed more than once{remedy}")


def _in_order(values: list[float]) -> list[float]:
    require_distinct(values)
    return sorted(values)


Values = Annotated[Several[Item], AfterValidator(_in_order)]


@with_overrides(GAME_OVERRIDES, lambda one: Values[one])  # type: ignore[valid-type]
class Parameters(Section):
    """The values to sweep. Each key overrides the scenarios' key of that name."""

    _order: tuple[str, ...] = ()

    @model_validator(mode="wrap")
    @classmethod
    def _keep_order(cls, data: Any, validate: Callable[[Any], Self]) -> Self:
        parameters = validate(data)
        parameters._order = tuple(data) if isinstance(data, dict) else parameters._order
        return parameters

    @property
    def given(self) -> dict[str, list[float]]:
        """The values by key, in the order in which they were written."""
        return {name: getattr(self, name) for name in self._order}


@with_overrides(OVERRIDES)
class ScenarioEntry(Section):
    """A scenario, with any overrides that hold for it alone."""

    source: Label
    label: Label | None = None

    @property
    def overrides(self) -> Overrides:
        return overrides_in(self)

    @property
    def title(self) -> str:
        logs = {key: Path(getattr(self, key)).stem for key in LOG_FILES if key in self.overrides}
        words = spelt_out({**self.overrides, **logs})
        return self.label or ", ".join([Path(self.source).stem, *words])

    def within(self, folder: Path) -> Self:
        """Return the entry with its paths, if it has any, starting at `folder`."""
        keys = [key for key in LOG_FILES if key in self.overrides]
        keys += ["source"] * (not is_built_in(self.source))
        paths = {key: os.fspath(folder / getattr(self, key).replace("\\", "/")) for key in keys}
        return self.model_copy(
            update={key: f"./{path}" if is_built_in(path) else path for key, path in paths.items()}
        )


def _as_entry(given: Any) -> Any:
    return {"source": given} if isinstance(given, str) else given


@with_overrides(["fleet"])
class Study(Section):
    """Its `fleet` is for each scenario that is not given one of its own here."""

    description: str = ""
    scenarios: Several[Annotated[ScenarioEntry, BeforeValidator(_as_entry)]]
    methods: Several[AnyMethod]
    seeds: Values[Annotated[int, Field(ge=0)]] = Field(default_factory=lambda: [0])
    parameters: Parameters = Field(default_factory=Parameters)

    @property
    def suite_tasks(self) -> set[str]:
        """The labels of the scenarios that are tasks of the suite, unchanged."""
        plain = (
            entry for entry in self.scenarios if not (entry.overrides or self.parameters.given)
        )
        return {entry.title for entry in plain if entry.source == f"suite/{entry.title}"}

    @model_validator(mode="after")
    def _overrides_do_not_clash(self) -> Self:
        for entry in self.scenarios:
            for name in sorted(entry.overrides.keys() & self.parameters.given.keys()):
                raise ValueError(f"{name} is set both for {entry.source} and in [parameters]")
        return self


def read_study(
    source: PathLike,
    more_scenarios: Iterable[PathLike | Scenario] = (),
    only: Iterable[str] = (),
    learners: Iterable[str | ProtocolLearner] = (),
) -> Study:
    """Read a built-in study or a file, whose paths start at its own folder.

    Args:
        only: labels of methods and of scenarios. Of a kind that is named, no other is kept.
        learners: the user's own, which are always kept. In the suite, whose methods take hours,
            they stand in for any that `only` does not name.
    """
    title, path = os.fspath(source), Path(source)
    if source in BUILT_IN:
        path = Path(__file__).with_name("builtin") / f"{title}.toml"
    if not path.exists():
        hint = suggestion_or_list(title, BUILT_IN)
        raise ValueError(f"{title} is neither a file nor a built-in study{hint}")
    study = read_toml(path, Study, version=VERSION)
    scenarios = [entry.within(path.parent) for entry in study.scenarios]
    scenarios += map(_added, more_scenarios)
    scenarios = [
        entry.model_copy(update={**overrides_in(study), **entry.overrides}) for entry in scenarios
    ]
    own = [OwnLearner.of(learner) for learner in learners]
    labels, titles = ([e.title for e in kind] for kind in (scenarios, [*own, *study.methods]))
    for kind in (labels, titles):
        require_distinct(kind, f" in {title}: give each a label of its own")
    for method in study.methods:
        _require_known(method.mentions, labels, f"{title}: for {method.title}, no scenario")
    _require_known(wanted := set(only), [*labels, *titles], f"{title}: no method or scenario")
    if own and (source == "suite" or wanted.intersection(titles)):
        wanted.update(learner.title for learner in own)
    scenarios, methods = _chosen(scenarios, wanted), _chosen([*own, *study.methods], wanted)
    if all(entry.title in method.skip for entry in scenarios for method in methods):
        raise ValueError(f"{title} has no cells: every method skips every scenario")
    return study.model_copy(update={"scenarios": scenarios, "methods": methods})


def _added(scenario: PathLike | Scenario) -> ScenarioEntry:
    scenario = scenario if isinstance(scenario, Scenario) else Scenario(scenario)
    source = os.fspath(scenario.source) or "."
    return ScenarioEntry.model_construct(source=source, **scenario.overrides)  # checked already


def _require_known(wanted: set[str], labels: list[str], subject: str) -> None:
    for label in sorted(wanted - set(labels)):
        raise ValueError(f"{subject} has the label {label!r}{suggestion_or_list(label, labels)}")


def _chosen(entries: Sequence[Entry], wanted: set[str]) -> list[Entry]:
    return [entry for entry in entries if entry.title in wanted] or list(entries)
