"""Reads a caster's tags from an OPC UA server, and writes advice back. It is not a safety system.

    python opcua_advice.py URL CASE

It reads Speed, in m/min, and Flow.<loop>. It writes only tags under Advice, never a set point:
Advice.Flow.<loop>, Advice.SpeedLimit, Advice.Message and last Advice.Time, by which a display can
tell that the advice is stale. Change `tag` to suit your server, and give the client your plant's
user and certificates.
"""

import argparse
import asyncio
import math
import time

from asyncua.client.client import Client
from asyncua.common.node import Node

import caster_opt


def tag(client: Client, name: str) -> Node:
    return client.get_node(f"ns=2;s={name}")


async def measured(node: Node) -> float | None:
    """A value of bad quality is a gap."""
    read = await node.read_data_value(raise_on_bad_status=False)
    is_good = read.StatusCode is not None and read.StatusCode.is_good()
    return read.Value.Value if is_good and read.Value is not None else None


async def advise(client: Client, controller: caster_opt.Controller) -> None:
    time_s = time.time()
    line = {name: await measured(tag(client, f"Flow.{name}")) for name in controller.loops}
    line |= {"time_s": time_s, "speed_m_per_min": await measured(tag(client, "Speed"))}
    # On a thread, so that the connection stays alive meanwhile.
    advice = await asyncio.to_thread(controller.answer, line)
    for name, flow in zip(controller.loops, advice.cooling, strict=True):
        await tag(client, f"Advice.Flow.{name}").write_value(flow)
    await tag(client, "Advice.SpeedLimit").write_value(advice.speed_limit_m_per_min or math.nan)
    await tag(client, "Advice.Message").write_value(f"{advice.status} {advice.message}".strip())
    await tag(client, "Advice.Time").write_value(time_s)


async def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("url")
    parser.add_argument("case")
    parser.add_argument("--period", type=float, default=5.0, help="seconds between lines")
    args = parser.parse_args()
    controller = caster_opt.Controller(args.case)
    async with Client(args.url) as client:
        while True:
            await asyncio.gather(advise(client, controller), asyncio.sleep(args.period))


if __name__ == "__main__":
    asyncio.run(main())
