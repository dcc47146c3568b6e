"""The examples, run as a user would."""

import asyncio
import subprocess
import sys

import pytest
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
        await tags["Flow.foot"].write_value(
            ua.DataValue(ua.Variant(0.0), ua.StatusCode(ua.StatusCodes.BadSensorFailure))
        )
        async with server:
            url = f"opc.tcp://127.0.0.1:{server.bserver.port}"
            client = await asyncio.create_subprocess_exec(
                sys.executable, EXAMPLES / "opcua_advice.py", url, "slab", "--period", "0.2"
            )

            async def until(name, is_met):
                while not is_met(await tags[name].read_value()):
                    assert client.returncode is None
                    await asyncio.sleep(0.02)

            try:
                await until("Advice.Time", bool)
                assert await tags["Advice.Flow.bender"].read_value() == pytest.approx(
                    usual["bender"], rel=0.05
                )
                assert await tags["Advice.SpeedLimit"].read_value() > 1.2
                await tags["Flow.bender"].write_value(usual["bender"] / 2)
                await until("Advice.Message", lambda message: '"bender" delivers' in message)
                assert "foot" not in await tags["Advice.Message"].read_value()
            finally:
                client.kill()
                await client.wait()

    asyncio.run(asyncio.wait_for(serve(), 300))
