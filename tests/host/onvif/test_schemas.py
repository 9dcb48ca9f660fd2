"""Both ends against onvif-zeep-async: the official schemas that it ships, and its own client."""

import asyncio
import copy
import functools
from pathlib import Path

import aiohttp
import onvif
import pytest
import requests
import zeep
from lxml import etree

from onvif_cameras import LOGIN, SOAP, SPACES, altered, connected, in_virtual_time, stand_in
from watchline.onvif.client import OnvifError, PtzCamera
from watchline.onvif.soap import DEVICE, MEDIA, PTZ, SoapRequest
from watchline.rig.onvif.messages import PATHS
from watchline.scenario.head_faults import faults_of

WSDLS = Path(onvif.__file__).parent / "wsdl"
FILES = {DEVICE: "devicemgmt.wsdl", MEDIA: "media.wsdl", PTZ: "ptz.wsdl"}
ENVELOPE = "{http://www.w3.org/2003/05/soap-envelope}"


@functools.cache
def schema_of(service):
    path = str(WSDLS / FILES[service])
    lifted = etree.tostring(etree.parse(path).find(".//{http://www.w3.org/2001/XMLSchema}schema"))
    return etree.XMLSchema(etree.fromstring(lifted, base_url=path))


def validate(envelope):
    """Returns the name of what its body holds."""
    (content,) = etree.fromstring(envelope).find(f"{ENVELOPE}Body")
    name = etree.QName(content)
    if content.tag != f"{ENVELOPE}Fault":
        schema_of(name.namespace).assertValid(copy.deepcopy(content))
    return name.localname


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        (b' y="-20.00000"', b""),
        (b"10.00000", b"10,00000"),
        (b"Position>", b"Place>"),
        (b"tt:PanTilt", b"PanTilt"),
    ],
)
@in_virtual_time
async def test_the_check_can_fail(right, wrong):
    async with connected() as (its, camera):
        await camera.move(10, -20)
    envelope = its.requests[-1][1]
    assert validate(envelope) == "AbsoluteMove"
    with pytest.raises(etree.DocumentInvalid):
        validate(envelope.replace(right, wrong))


@in_virtual_time
async def test_every_request_that_the_client_can_send_is_valid():
    def without_options(operation, _, reply):
        return reply.replace("tt:Spaces", "tt:Other").replace("PanTiltSpeedSpace", "Other")

    sent = []
    for alter in (lambda _, __, reply: reply, without_options):
        async with (
            altered(alter, "no-stop", "profile-token", login=LOGIN) as (its, url),
            PtzCamera(url, LOGIN) as camera,
        ):
            await camera.connect()
            await camera.move(-1e-7, -89.123456789)
            await camera.stop()
        sent += its.requests
    assert {validate(envelope) for _, envelope in sent} == {
        *("GetSystemDateAndTime", "GetCapabilities", "GetProfiles", "GetConfigurationOptions"),
        *("GetNodes", "GetStatus", "AbsoluteMove", "Stop", "ContinuousMove"),
    }


@in_virtual_time
async def test_the_stand_ins_replies_are_valid_with_every_fault():
    answered = set()

    def check(_, __, reply):
        replies.append(reply.encode())
        return reply

    others = [
        SoapRequest(DEVICE, "GetServices", "<IncludeCapability>false</IncludeCapability>"),
        SoapRequest(DEVICE, "GetDeviceInformation"),
        SoapRequest(PTZ, "GetNodes"),
        SoapRequest(PTZ, "GetConfigurations"),
    ]
    async with altered(check) as (its, url), aiohttp.ClientSession() as http:
        for fault in sorted({"", *faults_of("onvif")} - {"silent"}):
            its.dome.switched_on, replies = {fault}, []
            for each in others:
                await http.post(url + PATHS[each.service], data=each.envelope(""), headers=SOAP)
            async with PtzCamera(url, None, patience_s=40) as camera:
                try:
                    await camera.connect()
                    await camera.move(0.5, 0.5)
                    await camera.position()
                    await camera.stop()
                except OnvifError:
                    assert fault in ("no-absolute", "no-position")
            answered.update(map(validate, replies))
    assert len(answered - {"Fault"}) == 12


def test_an_independent_client_drives_the_stand_in_with_a_token():
    async def drive(its, camera):
        await camera.update_xaddrs()
        device = await camera.create_devicemgmt_service()
        assert (await device.GetDeviceInformation()).Manufacturer == "Watchline"
        fixed, profile = await (await camera.create_media_service()).GetProfiles()
        assert fixed.PTZConfiguration is None
        ptz, token = await camera.create_ptz_service(), {"ProfileToken": profile.token}
        (node,) = await ptz.GetNodes()
        assert node.token == profile.PTZConfiguration.NodeToken
        generic = {"x": 0.5, "y": 0, "space": f"{SPACES}PositionGenericSpace"}
        await ptz.AbsoluteMove(token | {"Position": {"PanTilt": generic, "Zoom": {"x": 0.75}}})
        while (status := await ptz.GetStatus(token)).MoveStatus.PanTilt != "IDLE":
            await asyncio.sleep(0.05)
        position = status.Position
        assert (position.PanTilt.x, position.PanTilt.y, position.Zoom.x) == (90, -37.5, 0.75)
        velocity = {"PanTilt": {"x": -0.01, "y": 0}}
        await ptz.ContinuousMove(token | {"Velocity": velocity, "Timeout": "PT1M"})
        while (await ptz.GetStatus(token)).Position.PanTilt.x >= 90:
            await asyncio.sleep(0.05)
        await ptz.Stop(token)
        while (await ptz.GetStatus(token)).MoveStatus.PanTilt != "IDLE":
            await asyncio.sleep(0.05)
        assert (its.dome.moves, its.server.zoom) == (3, 0.75)

    async def run():
        async with stand_in("profile-token") as its:
            its.dome.slew = 1000
            port = its.server.url.rpartition(":")[2]
            camera = onvif.ONVIFCamera("127.0.0.1", port, *LOGIN, no_cache=True, adjust_time=True)
            try:
                await asyncio.wait_for(drive(its, camera), 50)
            finally:
                await camera.close()

    asyncio.run(run())


def test_an_independent_client_drives_the_stand_in_with_a_digest():
    def move(url, password):
        with requests.Session() as http:
            http.auth, http.trust_env = requests.auth.HTTPDigestAuth("user", password), False
            client = zeep.Client(str(WSDLS / FILES[PTZ]), transport=zeep.Transport(session=http))
            ptz = client.create_service(f"{{{PTZ}}}PTZBinding", url + PATHS[PTZ])
            ptz.AbsoluteMove("profile_1", {"PanTilt": {"x": 10, "y": -20}})
            position = ptz.GetStatus("profile_1").Position.PanTilt
            return position.x, position.y

    async def run():
        async with stand_in("digest", "echoed-position", login=("user", "right")) as its:
            assert await asyncio.to_thread(move, its.server.url, "right") == (10, -20)
            with pytest.raises(zeep.exceptions.Error):
                await asyncio.to_thread(move, its.server.url, "wrong")
            assert its.dome.moves == 1

    asyncio.run(run())
