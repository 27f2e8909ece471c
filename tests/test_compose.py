import subprocess
import sys
from pathlib import Path

import yaml

COMPOSE = Path(__file__).parents[1] / "docker-compose.yml"


def test_compose_follows_its_schema():
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE]
    assert subprocess.run(command).returncode == 0


def test_compose_is_safe_by_default():
    services = yaml.safe_load(COMPOSE.read_text())["services"]
    ports = [port for service in services.values() for port in service.get("ports", [])]
    variables = [pair for service in services.values() for pair in service.get("environment", {}).items()]
    assert {port.partition(":")[0] for port in ports} == {"127.0.0.1"}
    assert {value.partition("?")[0] for name, value in variables if "PASSWORD" in name} == {"${POSTGRES_PASSWORD:"}
    assert services["scheduler"]["healthcheck"]["test"] == ["CMD", "epibulletin", "status"]
