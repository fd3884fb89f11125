"""Made-up prices in each source's real shape. Each sample names where in its source that is."""

import gzip
import json
from pathlib import Path

SAMPLES = {
    sample["name"]: sample
    for sample in json.loads(
        gzip.decompress(Path(__file__).with_name("shapes.json.gz").read_bytes())
    )
}
AMBER, AMBER_NOW = "amberelectric forecast sensor (core)", "amberelectric price sensor (core)"
DUTCH = "energyzero / easyenergy (core)"


def _entsoe(sample, supplier):
    listing = SAMPLES["entsoe average sensor"]
    supplier("entsoe").add(
        "entsoe.abroad_avg_price", 1, {"prices": [{"time": sample["now"], "price": 9}]}
    )
    own = supplier("entsoe")
    own.add("entsoe.avg_price", listing["state"], listing["attributes"])
    return own.add("entsoe.current_price", sample["state"], sample["attributes"])


def _octopus(sample, supplier):
    events, own = SAMPLES["octopus day-rates events"], supplier("octopus_energy")
    meter = "octopus_energy_electricity_21L_1900"
    days = {"current": events["attributes"], "next": next(iter(events["siblings"].values()))}
    for day, attributes in days.items():
        exported = [rate | {"value_inc_vat": 0.01} for rate in attributes["rates"]]
        own.add(f"{meter}_export_{day}_day_rates", events["state"], {"rates": exported}, "event")
        own.add(f"{meter}_{day}_day_rates", events["state"], attributes, "event")
    return own.add(f"{meter}_current_rate", sample["state"], sample["attributes"])


def _amber(sample, supplier):
    own, listing = supplier("amberelectric"), SAMPLES[AMBER]["attributes"]
    if sample["name"] == AMBER_NOW:
        keys = ("start_time", "end_time", "per_kwh")
        listed = [dict(zip(keys, period, strict=True)) for period in sample["expected"]["periods"]]
        listing = listing | {"forecasts": listed}
    fed_in = [item | {"per_kwh": -0.05} for item in listing["forecasts"]]
    own.add("01G-current-feed_in", -0.05, SAMPLES[AMBER_NOW]["attributes"])
    own.add("01G-forecasts-feed_in", -0.05, listing | {"forecasts": fed_in})
    present = own.add("01G-current-general", *map(SAMPLES[AMBER_NOW].get, ("state", "attributes")))
    coming = own.add("01G-forecasts-general", SAMPLES[AMBER]["state"], listing)
    return present if sample["name"] == AMBER_NOW else coming


def by_action(domain, unique_id, device=None, **entry):
    def build(sample, supplier):
        own = supplier(domain, sample["expected"]["periods"], **entry)
        own.serve()
        return own.add(unique_id, sample["state"], sample["attributes"], device=device)

    return build


REGISTERED = {
    "entsoe current price sensor": _entsoe,
    "octopus current_rate sensor": _octopus,
    AMBER: _amber,
    AMBER_NOW: _amber,
    "tibber (core)": by_action("tibber", "96a14971", device="Home"),
    DUTCH: by_action("energyzero", "01J_today_energy_current_hour_price"),
    "easyenergy": by_action("easyenergy", "01J_today_energy_usage_current_hour_price"),
    "nordpool (core)": by_action(
        "nordpool", "SE3-current_price", data={"areas": ["SE1", "SE3"], "currency": "SEK"}
    ),
}
SAMPLES["easyenergy"] = SAMPLES[DUTCH]


def build(home, supplier, name):
    """Put a sample into the home, with whatever else its integration has; return what is chosen."""
    sample = SAMPLES[name]
    assert home.hass.config.time_zone == sample["time_zone"]
    home.jump(sample["now"])
    if name in REGISTERED:
        return REGISTERED[name](sample, supplier)
    home.hass.states.async_set(sample["entity_id"], sample["state"], sample["attributes"])
    for entity_id, attributes in sample.get("siblings", {}).items():
        home.hass.states.async_set(entity_id, sample["state"], attributes)
    return sample["entity_id"]
