"""The stand-in's device service: its clock, its name and where its other services are."""

from datetime import datetime

from watchline.rig.onvif.messages import DEVICE, MEDIA, PATHS, PTZ, SoapCall, not_supported


def answer_device(call: SoapCall, origin: str, now: datetime) -> str:
    """`origin` is the address that it advertises."""
    match call.operation:
        case "GetSystemDateAndTime":
            return (
                "<SystemDateAndTime><tt:DateTimeType>Manual</tt:DateTimeType>"
                "<tt:DaylightSavings>false</tt:DaylightSavings><tt:UTCDateTime>"
                f"<tt:Time><tt:Hour>{now.hour}</tt:Hour><tt:Minute>{now.minute}</tt:Minute>"
                f"<tt:Second>{now.second}</tt:Second></tt:Time>"
                f"<tt:Date><tt:Year>{now.year}</tt:Year><tt:Month>{now.month}</tt:Month>"
                f"<tt:Day>{now.day}</tt:Day></tt:Date></tt:UTCDateTime></SystemDateAndTime>"
            )
        case "GetCapabilities":
            return (
                f"<Capabilities><tt:Device><tt:XAddr>{origin}{PATHS[DEVICE]}</tt:XAddr></tt:Device>"
                f"<tt:Media><tt:XAddr>{origin}{PATHS[MEDIA]}</tt:XAddr>"
                "<tt:StreamingCapabilities/></tt:Media>"
                f"<tt:PTZ><tt:XAddr>{origin}{PATHS[PTZ]}</tt:XAddr></tt:PTZ></Capabilities>"
            )
        case "GetServices":
            return "".join(
                f"<Service><Namespace>{service}</Namespace><XAddr>{origin}{path}</XAddr>"
                "<Version><tt:Major>2</tt:Major><tt:Minor>40</tt:Minor></Version></Service>"
                for service, path in PATHS.items()
            )
        case "GetDeviceInformation":
            return (
                "<Manufacturer>Watchline</Manufacturer><Model>Stand-in</Model>"
                "<FirmwareVersion>1</FirmwareVersion><SerialNumber>0</SerialNumber>"
                "<HardwareId>0</HardwareId>"
            )
    raise not_supported()
