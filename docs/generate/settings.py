"""The reference of settings, from the fields of each system's dataclass and from the presets."""

import dataclasses
import json

from benchmarks.common import table
from mindgate.host.documents import describe_limits, read_settings
from mindgate.host.presets import presets
from mindgate.host.systems import SYSTEMS
from mindgate.host.systems.effects import needs_of


def _row(system: str, field: dataclasses.Field[object]) -> tuple[str, ...]:
    return (
        f"`{field.name}`",
        f"`{json.dumps(field.default)}`",
        describe_limits(field),
        field.metadata["doc"],
        "; ".join(need.words for need in needs_of(system, field)),
    )


def _presets(system: str) -> str:
    rows = []
    for name, files in presets().items():
        if system in files:
            values = read_settings(SYSTEMS[system].settings_class, files[system]).items()
            rows.append((f"`{name}`", ", ".join(f"`{k} = {json.dumps(v)}`" for k, v in values)))
    return f"{table(('Preset', 'Sets'), rows)}\n" if rows else ""


def systems() -> str:
    sections = []
    for system, host in SYSTEMS.items():
        fields = sorted(dataclasses.fields(host.settings_class), key=lambda field: field.name)
        heading = "Key", "Default", "Values", "Meaning", "Has an effect only with"
        keys = table(heading, [_row(system, field) for field in fields])
        sections.append(f"## {system.capitalize()}\n\n{_presets(system)}{keys}")
    return "\n".join(sections)
