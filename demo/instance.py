"""The configuration of a throw-away Home Assistant that needs no onboarding and no login."""

from __future__ import annotations

import json
import shutil
import socket
import subprocess
import time
import urllib.request
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
HOST = "127.0.0.1"
DASHBOARD = "heat-pump"
START_LIMIT_S = 300


class StartError(Exception):
    """Home Assistant stopped, or did not get ready in time."""


@dataclass(frozen=True)
class Instance:
    """One configuration folder, served on one loopback port."""

    folder: Path
    port: int

    @property
    def url(self) -> str:
        """Return the address, without a path."""
        return f"http://{HOST}:{self.port}"

    @property
    def log(self) -> Path:
        """Return the file that takes all output."""
        return self.folder / "output.log"

    def configure(
        self, core: Mapping[str, Any], integrations: Mapping[str, Any], *, http_in_yaml: bool
    ) -> None:
        """Write the configuration, and copy the integration in as HACS would."""
        shutil.copytree(
            ROOT / "custom_components" / "heatpump_setback",
            self.folder / "custom_components" / "heatpump_setback",
            ignore=shutil.ignore_patterns("__pycache__"),
        )
        login = {"type": "trusted_networks", "trusted_networks": [HOST], "allow_bypass_login": True}
        config = {"homeassistant": {**core, "auth_providers": [login]}, **integrations}
        http = {"server_host": [HOST], "server_port": self.port}
        if http_in_yaml:
            config["http"] = http
        else:
            self._store_http(http)
            self._disable_marketplace()
        # JSON is YAML.
        (self.folder / "configuration.yaml").write_text(json.dumps(config, indent=2))
        # Otherwise it joins the local network's multicast groups.
        self.store("core.network", {"configured_adapters": ["lo", "lo0"]})
        self.store("onboarding", {"done": ["user", "core_config", "analytics", "integration"]}, 4)
        owner = {
            "id": "0" * 32,
            "name": "Visitor",
            "group_ids": ["system-admin"],
            "is_owner": True,
            "is_active": True,
            "system_generated": False,
        }
        groups = [{"id": "system-admin", "name": "Administrators"}]
        self.store(
            "auth", {"users": [owner], "groups": groups, "credentials": [], "refresh_tokens": []}
        )

    def add_dashboard(self, sections: Sequence[Sequence[Mapping[str, Any]]]) -> None:
        """Add a dashboard that can be edited in the UI, with these cards in each section."""
        title = "Heat pump"
        item = {
            "id": "heat_pump",
            "url_path": DASHBOARD,
            "title": title,
            "icon": "mdi:heat-pump",
            "mode": "storage",
            "require_admin": False,
            "show_in_sidebar": True,
        }
        grids = [{"type": "grid", "cards": cards} for cards in sections]
        view = {"title": title, "type": "sections", "max_columns": 2, "sections": grids}
        self.store("lovelace_dashboards", {"items": [item]})
        self.store("lovelace.heat_pump", {"config": {"views": [view]}})
        self.store("frontend.system_data", {"core": {"default_panel": DASHBOARD}})

    def store(self, key: str, data: object, version: int = 1, minor_version: int = 1) -> None:
        """Write one of Home Assistant's storage files."""
        path = self.folder / ".storage" / key
        path.parent.mkdir(exist_ok=True)
        stored = {"version": version, "minor_version": minor_version, "key": key, "data": data}
        path.write_text(json.dumps(stored))

    def start(self, python: str, env: Mapping[str, str]) -> subprocess.Popen[bytes]:
        """Start Home Assistant, which installs nothing itself."""
        with self.log.open("ab") as log:
            return subprocess.Popen(
                [python, "-P", "-m", "homeassistant", "--skip-pip", "--log-no-color", "-c", "."],
                cwd=self.folder,
                env=env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def answers(self) -> bool:
        """Return whether the frontend is being served."""
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with direct.open(self.url, timeout=10):
                return True
        except OSError:
            return False

    def wait(self, process: subprocess.Popen[bytes], ready: Callable[[], bool]) -> None:
        """Return once `ready`; raise StartError, with the log, if it never is."""
        deadline = time.monotonic() + START_LIMIT_S
        while not ready():
            log = self.log.read_text(errors="replace")
            if process.poll() is not None or "recovery mode" in log or time.monotonic() > deadline:
                raise StartError(f"Home Assistant did not start:\n{log}")
            time.sleep(0.25)

    def _store_http(self, http: Mapping[str, Any]) -> None:
        """Write confirmed settings. Ones from YAML are a trial that ends on every interface."""
        stable: dict[str, Any] = {
            **http,
            "cors_allowed_origins": [],
            "login_attempts_threshold": -1,
            "ip_ban_enabled": True,
            "ssl_profile": "intermediate_v6",
            "ssl_peer_certificate_remote": False,
            "use_x_frame_options": True,
            "created_at": "2026-01-01T00:00:00+00:00",
            "error": None,
            "error_message": None,
        }
        self.store("http", {"stable": stable, "pending": None, "yaml_migration_done": True}, 3, 2)

    def _disable_marketplace(self) -> None:
        """Keep it from fetching its catalogue, which a throw-away instance has no use for."""
        entry = {
            "entry_id": "marketplace",
            "domain": "marketplace",
            "title": "Marketplace",
            "version": 1,
            "source": "system",
            "data": {},
            "disabled_by": "user",
        }
        self.store("core.config_entries", {"entries": [entry]})


def free_port(wanted: int) -> int:
    """Return a loopback port that can be served on; 0 takes any. Raises OSError if it is taken."""
    with socket.create_server((HOST, wanted)) as server:
        return int(server.getsockname()[1])


def stop(process: subprocess.Popen[bytes]) -> None:
    """Shut Home Assistant down, by force if it takes too long."""
    process.terminate()
    try:
        process.wait(60)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
