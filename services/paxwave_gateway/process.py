"""`paxwave serve gateway`: the stream of commands, its lease, and the API."""

import asyncio
import time
from contextlib import ExitStack, closing
from functools import partial

from kafka.errors import KafkaError

from paxwave.field.file import FieldFile
from paxwave.runtime import rpc
from paxwave.runtime.kafka.agent import TICK_S, Agent, group_id
from paxwave.runtime.kafka.follower import following
from paxwave.runtime.process import Part
from paxwave.runtime.settings import Settings
from paxwave.runtime.specs import Specs
from paxwave.runtime.telemetry.setup import instance_id
from paxwave.v1.field_pb2 import Commands
from paxwave.v1.gateway_pb2_grpc import add_GatewayServiceServicer_to_server
from paxwave.v1.operations_pb2 import ArterialSpec, ArterialStatus, Switch
from paxwave_gateway.api import SERVICE, GatewayApi
from paxwave_gateway.lease import Lease, Renewer, clock_s
from paxwave_gateway.ntcip import actuator_for, beside
from paxwave_gateway.role import GatewayRole
from paxwave_gateway.switchboard import Switchboard


def gateway_part(settings: Settings, field: FieldFile | None) -> Part:
    """With no `field`, commands go no further than their topic, as for a twin."""
    rpc.check_exposure(settings)
    return partial(_serve, settings, field)


async def _serve(settings: Settings, field: FieldFile | None, ready: asyncio.Event) -> None:
    specs, switchboard, lease, reading = Specs(), Switchboard(), Lease(), asyncio.Event()

    def write(switch: Switch, within_s: float) -> None:
        """A switch takes effect by being read back, here as on every other replica."""
        end_s = time.monotonic() + within_s
        try:
            written = cluster.send(producer, switch).get(within_s)
        except KafkaError:
            raise TimeoutError from None
        follower.wait_for(written.topic, written.offset, end_s - time.monotonic())

    def drives(arterial_id: str) -> bool:
        return lease.holds(cluster.partition_of(Commands, arterial_id), clock_s())

    async def await_lease() -> None:
        while not (reading.is_set() and renewer.answered and lease.settled(clock_s())):
            await asyncio.sleep(TICK_S)
        ready.set()

    actuator = actuator_for(field, specs, drives)
    api = GatewayApi(settings, specs, switchboard, write, actuator)
    role = GatewayRole(switchboard, instance_id(), settings.deadline_s, drives, actuator)
    async with following(settings, {ArterialSpec: specs.add, Switch: switchboard.add, ArterialStatus: api.note}) as (
        cluster,
        follower,
    ):
        with ExitStack() as stack:
            producer = await asyncio.to_thread(cluster.producer, delivery_timeout_ms=6000, request_timeout_ms=3000)
            stack.callback(producer.close, 1)
            add = partial(add_GatewayServiceServicer_to_server, api)
            stack.enter_context(rpc.serving(settings, settings.gateway_port, {SERVICE: add}))
            renewer = stack.enter_context(
                closing(Renewer(lease, cluster, group_id(role.name, settings), instance_id()))
            )
            stack.callback(asyncio.create_task(await_lease()).cancel)
            await beside(actuator, Agent(role, cluster, specs).run(reading))
