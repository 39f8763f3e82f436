"""Every row of proto/settings.textproto reaches its field, and is named as the user names it."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import pytest
from google.protobuf import text_format

from emiscan.v1 import measurement_pb2, plan_service_pb2, settings_pb2

ROOT = Path(__file__).parents[2]
TABLE = text_format.Parse((ROOT / "proto/settings.textproto").read_text(),
                          settings_pb2.SettingTable())
Setting = settings_pb2.Setting
ROWS = [(group, setting) for group in TABLE.group for setting in group.setting]
NAMES = {setting.name for _, setting in ROWS}
KINDS = {"scan": "scan", "zero-span": "zero_span", "clicks": "clicks"}
CALIBRATION = "frequency_hz,gain_db,full_scale_dbuv\n1e5,0,90\n1e9,0,90\n"
OWN_LIMIT = "limit own\n  unit dBuV\n  qp 150kHz..30MHz 60\n"
# What is typed for a value of each type, and what that means.
EXAMPLES = {
    Setting.FLAG: (True, True),
    Setting.NUMBER: ("0.5", 0.5),
    Setting.COUNT: ("17", 17),
    Setting.FREQUENCY: ("1.5MHz", 1.5e6),
    Setting.DURATION: ("250ms", 0.25),
    Setting.LEVEL: ("56dBuV", 56),
    Setting.TEXT: ("iron", "iron"),
    Setting.FILE: ("table.csv", CALIBRATION.encode()),
}
# A plan is checked as a whole, so these need a limit that takes them, or another key.
PORTS = {
    "bandwidth": {"value": ("10kHz", 10e3)},
    "family": {"value": ("rigol-dho", "rigol-dho")},
    "stop": {"value": ("20MHz", 20e6)},
    "limit-set": {"limit": "sets.limits", "value": ("own", "own")},
    "distance": {"limit": "cispr32-b-radiated-10m", "value": ("5m", 5), "antenna": True},
    "highest-internal": {"limit": "cispr32-b-above-1ghz", "value": ("2GHz", 2e9),
                         "antenna": True},
    "impedance": {"limit": "", "value": ("50ohm", 50)},
    "oscillator": {"limit": "cispr32-tuner-tv", "value": ("98.7MHz", 98.7e6)},
    "oscillator-width": {"limit": "cispr32-tuner-tv", "beside": 'oscillator = "98.7MHz"'},
    "rated-power": {"limit": "", "value": ("800W", 800)},
    "supply-voltage": {"limit": "", "value": ("100V", 100)},
    "reflector-gain": {"limit": "", "antenna": True, "beside": "distance = 3"},
    "limit-bands": {"limit": "", "value": ("mw", "mw")},
    "add-frequency": {"beside": 'frequencies = ["500kHz"]'},
    "switchings": {"beside": "factor = 0.5"},
    "appliance": {"limit": "denan-ch5-mains"},
    "highest-at": {"limit": "denan-ch5-mains"},
    "rules": {"limit": "denan-ch5-mains"},
}


def call(server, method, request, metadata=None):
    with grpc.insecure_channel(server.address) as channel:
        stub = channel.unary_unary(f"/emiscan.v1.{method}")
        return stub(request.SerializeToString(), metadata=metadata)


def commands_of(group, setting):
    return [command for command in setting.commands or group.commands if command in KINDS]


def example_of(setting):
    if setting.type == Setting.CHOICE:
        return setting.choices[1].word, setting.choices[1].value
    return EXAMPLES[setting.type]


def value_at(request, path):
    """Of a list, the last entry. Of an enumeration, the name."""
    for name in path.replace("kind", request.WhichOneof("kind")).split("."):
        field = request.DESCRIPTOR.fields_by_name[name]
        request = getattr(request, name)
        if field.label == field.LABEL_REPEATED:
            request = request[-1]
    return field.enum_type.values_by_number[request].name if field.enum_type else request


def assert_reached(setting, request, meant):
    assert value_at(request, setting.field) == (-meant if setting.is_negated else meant)
    assert not setting.implies or value_at(request, setting.implies)


@pytest.fixture
def sent(cli, tmp_path):
    """The request that a command line sends, caught by a server that refuses all."""
    requests = []

    def catch(request, context):
        requests.append(request)
        context.abort(grpc.StatusCode.ABORTED, "caught")

    handler = grpc.unary_unary_rpc_method_handler(
        catch, measurement_pb2.MeasurementRequest.FromString)
    server = grpc.server(ThreadPoolExecutor(1), [grpc.method_handlers_generic_handler(
        "emiscan.v1.ReceiverService", {"StartMeasurement": handler})])
    address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    (tmp_path / "table.csv").write_text(CALIBRATION)

    def send(*words):
        assert "caught" in cli(*words, "--server", address, status=2, cwd=tmp_path).stderr
        return requests.pop()

    yield send
    server.stop(None)


def test_every_flag_reaches_its_field_in_every_command(sent):
    for group, setting in ROWS:
        if setting.has_no_flag or setting.type not in (*EXAMPLES, Setting.CHOICE):
            continue
        typed, meant = example_of(setting)
        words = ["--transducer", "table.csv"] if setting.is_for_each else []
        words += [f"--{setting.name}"] + ([] if setting.type == Setting.FLAG else [typed])
        for command in commands_of(group, setting):
            assert_reached(setting, sent(command, "sim:tone", *words), meant)


def test_tables_travel_with_their_units_and_their_column(sent):
    options = sent("scan", "sim:tone", "--table-unit", "MHz,dB", "--table-column", "2", "--limit",
                   "table.csv", "--transducer", "table.csv", "--path", "table.csv@Hz,dB"
                   ).scan.compliance
    tables = [options.limit.file, options.corrections[0].transducer, options.corrections[1].path]
    assert [table.units for table in tables] == ["MHz,dB", "MHz,dB,column=2", "Hz,dB,column=2"]
    assert {table.content for table in tables} == {CALIBRATION.encode()}


@pytest.mark.parametrize("typed, field, value", [
    ("sim:tone,level=3", "simulator", "tone,level=3"), ("server:a.wav", "path", "a.wav"),
    ("soapy:driver=virtual", "radio", "soapy:driver=virtual"),
    ("ASRL/dev/ttyACM0::INSTR", "instrument", "ASRL/dev/ttyACM0::INSTR")])
def test_a_prefix_chooses_the_kind_of_source(sent, typed, field, value):
    assert getattr(sent("scan", typed).source, field) == value


def plan_with(group, setting, limits):
    port = PORTS.get(setting.name, {})
    typed, meant = port.get("value") or example_of(setting)
    limit = port.get("limit", "cispr32-b-mains") or limits[f"--{setting.name}"]
    source = {"radio": "soapy:driver=virtual", "instrument": "TCPIP::127.0.0.1::INSTR"}.get(
        next(iter(setting.sources or group.sources), ""), "record.wav")
    is_clicks = (setting.topic or group.topic) == Setting.TOPIC_CLICKS
    text = f"""
        [product]
        name = "A"
        [[accessory]]
        name = "antenna"
        kind = "antenna"
        db = 10
        [[port]]
        name = "port"
        limit = "{limit}"
        chain = {json.dumps(["antenna"] if port.get("antenna") else [])}
        lines = ["L"]
        source = "{source}"
        {"[port.clicks]" if is_clicks else ""}
        {port.get("beside", "")}
        {setting.plan_key or setting.name} = {json.dumps(typed)}
    """
    files = {"table.csv": CALIBRATION, "sets.limits": OWN_LIMIT}
    return meant, plan_service_pb2.Plan(name="plan.toml", text=text.encode(), files=[
        {"name": name, "content": content.encode()} for name, content in files.items()])


def test_every_key_of_a_plan_reaches_its_field(server, cli):
    entries = json.loads(cli("limits", "list", "--format", "json").stdout)["entries"]
    limits = {flag: entry["limit"]["id"] for entry in reversed(entries)
              for flag in entry.get("parameters", [])}
    for group, setting in ROWS:
        # A port's filter reaches the report, and no request; test_plan_whole.py follows it.
        if setting.plan_words or setting.topic == Setting.TOPIC_FILTER:
            continue
        meant, plan = plan_with(group, setting, limits)
        status = plan_service_pb2.PlanStatus.FromString(
            call(server, "PlanService/GetPlanStatus", plan))
        asked = plan_service_pb2.PrepareStepRequest(plan=plan, step=status.ports[0].steps[-1].name)
        step = plan_service_pb2.PreparedStep.FromString(
            call(server, "PlanService/PrepareStep", asked))
        assert_reached(setting, step.request, meant)


def test_a_plans_click_test_says_that_a_key_of_scans_has_no_effect(cli, tmp_path):
    plan = tmp_path / "plan.toml"
    plan.write_text('[product]\nname = "A"\n[[port]]\nname = "a"\nlimit = "cispr14-mains"\n'
                    'source = "sim:tone"\n[port.clicks]\nperiodic = true\n')
    said = cli("plan", "run", plan, "a/L/clicks", input="q\n", status=3).stderr
    assert "`periodic` is for scans" in said


def test_a_setting_that_the_source_or_the_command_cannot_use_is_refused(cli, tmp_path):
    (tmp_path / "table.csv").write_text(CALIBRATION)
    for group, setting in ROWS:
        sources = setting.sources or group.sources
        if not sources or "scene" in sources:
            continue
        words = [] if setting.type == Setting.FLAG else [example_of(setting)[0]]
        status = 0 if "scene" in setting.passed_over_by else 2
        said = cli("scan", "sim:tone", "--start=0.99MHz", "--stop=1.01MHz", f"--{setting.name}",
                   *words, status=status, cwd=tmp_path).stderr
        assert f"--{setting.name} is for" in said
    assert "--retakes is for a radio" in cli("clicks", "sim:tone", "--retakes", 1, status=2).stderr


@pytest.mark.parametrize("interface, in_plan, words", [
    (None, False, "--dwell"), ("cli", False, "--dwell"), ("python", False, "dwell_s"),
    ("page", False, "“Dwell”"), ("plan", False, "`dwell`"), ("python", True, "`dwell`")])
def test_a_refusal_names_a_setting_as_its_caller_does(server, interface, in_plan, words):
    request = measurement_pb2.MeasurementRequest(
        source={"simulator": "tone"}, scan={"dwell_s": -1}, plan={"step": "a"} if in_plan else None)
    with pytest.raises(grpc.RpcError) as caught:
        call(server, "ReceiverService/StartMeasurement", request,
             [("emiscan-interface", interface)] if interface else [])
    assert f" {words} " in caught.value.details()


def test_a_result_is_spelt_everywhere_but_in_the_users_own_text(cli, tmp_path):
    record = tmp_path / "record.cf32"
    record.write_bytes(bytes(range(1, 61)) * 8000)
    scan = cli("scan", record, "--rate", "1MHz", "--center", "5MHz", "--detectors", "pk",
               "--label", "‹rate›", "--format", "json")
    id = json.loads(scan.stdout)["measurement"]["id"]
    export = cli("results", "export", id).stdout
    for text in (scan.stdout, export, cli("report", id).stdout):
        assert "--full-scale" in text
        assert set(re.findall("‹.*?›", text)) == {"‹rate›"}
    assert cli("results", "import", "-", input=export).stdout.strip() == id


def library_texts():
    """Each string of the libraries, and each line of a limit's notes."""
    for folder in ("base", "dsp", "sdr", "compliance", "measure", "server"):
        for path in (ROOT / folder).rglob("*"):
            if path.suffix in (".cc", ".h"):
                code = re.sub(r"(?m)^\s*//.*", "", path.read_text())
                joined = re.sub(r'"\s*\n\s*"', "", code)
                yield from ((path, text) for text in re.findall(r'"(?:[^"\\\n]|\\.)*"', joined))
            elif path.suffix == ".limits":
                yield from ((path, line) for line in path.read_text().splitlines())


def test_no_library_spells_a_flag_and_every_marker_names_a_setting():
    for path, text in library_texts():
        # A whole command is for the command line, whoever is told of it.
        prose = re.sub("`emiscan .*?`", "", text)
        assert not NAMES & set(re.findall(r"--([\w-]+)", prose)), (path, text)
        assert set(re.findall(r"‹([\w-]+)", text)) <= NAMES, (path, text)


def test_only_computed_samples_are_called_simulated(cli, tmp_path, radio):
    def is_simulated(*words):
        done = cli("scan", *words, "--detectors", "pk", "--dwell", "20ms", "--format", "json")
        return json.loads(done.stdout)["measurement"]["simulated"]

    span = ["--start", "99.9MHz", "--stop", "100.1MHz"]
    cli("record", radio, *span, "--dwell", "50ms", "--output", tmp_path / "bench")
    assert is_simulated("sim:tone") and is_simulated(radio, *span)
    meta = tmp_path / "bench.sigmf-meta"
    assert is_simulated(meta, *span)
    meta.write_text(meta.read_text().replace("emiscan:simulated", "other:virtual"))
    assert not is_simulated(meta, *span)
