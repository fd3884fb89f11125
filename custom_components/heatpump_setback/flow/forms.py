"""A form: its schema, what its answers change, and what is wrong with them."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import voluptuous as vol
from homeassistant.core import HomeAssistant
from homeassistant.data_entry_flow import SectionConfig, section

from ..common.config import Config
from ..devices.curve_entity import shifts_a_curve
from .checks import errors_of
from .fields import Choice, Field, suggestion


class _Shortened(vol.Schema):  # type: ignore[misc,unused-ignore]
    """Shows some fields, and accepts all those of a longer form."""

    def __init__(self, shown: dict[Any, Any], accepted: vol.Schema) -> None:
        super().__init__(shown)
        self.accepted = accepted

    def __call__(self, data: Any) -> Any:
        return self.accepted(data)


class Form:
    """Holds stored values while they are being edited."""

    def __init__(
        self,
        hass: HomeAssistant,
        values: Mapping[str, Any],
        fields: Sequence[Field],
        *,
        entry_id: str | None = None,
        folded: Mapping[str, Sequence[Field]] | None = None,
        only_suggested: Collection[str] = (),
        unshown: Collection[str] = (),
    ) -> None:
        """Start from `values`. A choice in `only_suggested` is stored only if it is sent back.

        A folded field in `unshown` is not on the form, but a program may still answer it.
        """
        self._unshown = unshown
        self._hass, self._entry_id, self._only_suggested = hass, entry_id, only_suggested
        self._fields, self._folded = fields, folded or {}
        self._opened = dict(values)
        self.values = dict(values)
        self.errors: dict[str, str] = {}

    @property
    def config(self) -> Config:
        """Return the values as they stand."""
        return Config.from_values(self.values)

    @property
    def schema(self) -> vol.Schema:
        """Return the form, filled in. A section may be left out, and opens at an error."""
        whole = vol.Schema(self._with_sections(()))
        return _Shortened(self._with_sections(self._unshown), whole) if self._unshown else whole

    def ask(self, fields: Sequence[Field]) -> None:
        """Go on to other fields, and keep the answers so far."""
        self._fields, self._folded = fields, {}

    def submit(self, answers: Mapping[str, Any]) -> bool:
        """Take the answers; return whether they can be stored."""
        given, fields, config = dict(answers), list(self._fields), self.config
        for name, inside in self._folded.items():
            given |= answers.get(name, {})
            fields += inside
        for item in [f for f in fields if f.name in self._unshown and f.name not in given]:
            fields.remove(item)
            self.values[item.key] = getattr(config, item.key)
        for item in fields:
            old: Any = None if item.name in self._only_suggested else getattr(config, item.key)
            self.values[item.key] = item.stored(self._hass, given.get(item.name), old)
        asked = {item.name for item in fields}
        if "thermostat" in asked:
            self.values["curve"] = shifts_a_curve(self._hass, self.values["thermostat"]) or None
        self.values = {key: value for key, value in self.values.items() if value is not None}
        before = Config.from_values(self._opened)
        self.errors = errors_of(self._hass, self.config, before, asked, self._entry_id)
        # The frontend shows no error beside a field in a section.
        in_sight = {item.name for item in self._fields}
        if hidden := [error for name, error in self.errors.items() if name not in in_sight]:
            self.errors["base"] = hidden[0]
        for item in fields:
            if item.name in self._unshown and item.name in self.errors:
                # The field is not shown, so a wrong value would block the form for good.
                self.values[item.key] = getattr(before, item.key)
        return not self.errors

    def applied_to(self, latest: Mapping[str, Any]) -> dict[str, Any]:
        """Return `latest` with this form's changes, as entities may store options meanwhile."""
        # A default that was only shown is not stored: a missing key can mark an older entry.
        before = asdict(Config.from_values(self._opened)) | self._opened
        changed = {k: v for k, v in self.values.items() if v != before.get(k)}
        emptied = self._opened.keys() - self.values.keys()
        return {k: v for k, v in {**latest, **changed}.items() if k not in emptied}

    def _with_sections(self, left_out: Collection[str]) -> dict[Any, Any]:
        schema = self._schema_of(self._fields)
        for name, inside in self._folded.items():
            if fields := [item for item in inside if item.name not in left_out]:
                sound = not any(item.name in self.errors for item in fields)
                # With a default, the frontend would not fill in the fields inside.
                schema[vol.Optional(name)] = section(
                    vol.Schema(self._schema_of(fields)), SectionConfig(collapsed=sound)
                )
        return schema

    def _schema_of(self, fields: Sequence[Field]) -> dict[Any, Any]:
        hass, config, schema = self._hass, self.config, {}
        for item in fields:
            value = getattr(config, item.key)
            if item.name in self._only_suggested:
                schema[suggestion(item.name, value)] = item.selector(hass)
            elif self._folded and item.name in self._unshown:
                schema[vol.Optional(item.name)] = item.selector(hass)
            elif isinstance(item, Choice) and self.errors:
                # The form is shown again, so the user's answer replaces any suggestion.
                schema[replace(item, suggested=None).marker(hass, value)] = item.selector(hass)
            else:
                schema[item.marker(hass, value)] = item.selector(hass)
        return schema
