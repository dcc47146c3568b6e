"""The examples, run as a user would."""

import asyncio
import subprocess
import sys

from asyncua import Server, ua
from conftest import ROOT

import caster_opt as co

EXAMPLES = ROOT / "python/examples"


def test_the_sweep_plots_the_commands_speeds(command, tmp_path):
    line = [sys.executable, EXAMPLES / "grade_sweep.py"]
    printed = subprocess.run(line, cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True).stdout
    assert f"C45: {command('slab', '--steel', 'C45')['plan']['speed_m_per_min']} m/min" in printed
    assert (tmp_path / "grade-sweep.png").read_bytes().startswith(b"\x89PNG")


def test_advice_reaches_an_opc_ua_server_and_names_a_failed_loop():
    controller = co.Controller("slab", line_limit=None)
    usual = dict(zip(controller.loops, controller.answer(time_s=0, speed_m_per_min=1.2).cooling, strict=True))
    values = {"Speed": 1.2, "Advice.SpeedLimit": 0.0, "Advice.Message": "", "Advice.Time": 0.0}
    values |= {f"Flow.{name}": flow for name, flow in usual.items()} | {
        f"Advice.Flow.{name}": 0.0 for name in usual
    }

    async def serve():
        server = Server()
        await server.init()
        server.set_endpoint("opc.tcp://127.0.0.1:0")
        space, tags = await server.register_namespace("urn:caster-opt:test"), {}
        for name, value in values.items():
            tags[name] = await server.nodes.objects.add_variable(ua.NodeId(name, space), name, value)
            await tags[name].set_writable(name.startswith("Advice"))
        await tags["Flow.bender"].write_value(usual["bender"] / 2)
        await tags["Flow.foot"].write_value(
            ua.DataValue(ua.Variant(0.0), ua.StatusCode(ua.StatusCodes.BadSensorFailure))
        )
        async with server:
            url = f"opc.tcp://127.0.0.1:{server.bserver.port}"
            arguments = [EXAMPLES / "opcua_advice.py", url, "slab", "--period", "0.5", "--lines", "3"]
            client = await asyncio.create_subprocess_exec(sys.executable, *arguments)
            assert await client.wait() == 0
            return {name: await tag.read_value() for name, tag in tags.items() if name.startswith("Advice")}

    advice = asyncio.run(serve())
    assert '"bender" delivers' in advice["Advice.Message"] and "foot" not in advice["Advice.Message"]
    assert (
        advice["Advice.Time"] > 0 and advice["Advice.SpeedLimit"] > 0.5 and advice["Advice.Flow.foot"] >= 150
    )
