"""Keysight's InfiniiVision oscilloscopes."""
import math
from typing import Any

from .scope import CHANNEL, Scope
from .scpi import COUNT, REAL, SWITCH, Kind, between, choice

MODE = choice("NORMal=sample PEAK=peak AVERage=average HRESolution=smooth")


class DSOX1204(Scope):
    IDENTITY = "KEYSIGHT TECHNOLOGIES,DSOX1204G,CN00000001,02.12.2021071625"
    IMPEDANCES = "ONEMeg"
    NUMBER, DIGITS, NO_ERROR = "{:+.8E}", 8, '+0,"No error"'
    TOP_RATE, FINEST, NOISE, PAIRED, OFFSET_SIGN, DEPTHS = (
        2e9,
        5e-4,
        150e-6,
        True,
        -1,
        [[2e6], [1e6]],
    )
    LEFT_AS = """:CHAN1:PROB 10;SCAL 2;OFFS 1;BWL 1;:CHAN2:PROB 10;BWL 1;INV 1;:TIM:SCAL 5e-6
                 :ACQ:TYPE AVER
                 :TRIG:LEV 1.5;:STOP"""

    def define(self) -> None:
        super().define()
        self.volts_setting(":CHANnel#:SCALe", "scale")
        self.volts_setting(":CHANnel#:RANGe", "scale", 8)
        self.volts_setting(":CHANnel#:OFFSet", "offset")
        self.volts_setting(":TRIGger[:EDGE]:LEVel", "level")
        self.timebase_setting(":TIMebase[:MAIN]:SCALe", fine=True)
        self.timebase_setting(":TIMebase[:MAIN]:RANGe", fine=True, times=10)
        self.setting(":CHANnel#:DISPlay", "on", SWITCH)
        self.setting(":CHANnel#:PROBe", "probe", between(0.1, 1e4))
        self.setting(":CHANnel#:BWLimit", "limit", SWITCH)
        self.setting(":CHANnel#:COUPling", "coupling", choice("AC DC"))
        self.setting(":CHANnel#:INVert", "invert", SWITCH)
        self.setting(":ACQuire:TYPE", "mode", MODE)
        self.setting(":ACQuire:COUNt", "averages", between(2, 65536, round))
        self.setting(":TRIGger:SWEep", "sweep", choice("AUTO=auto NORMal=normal"))
        self.setting(":TRIGger[:EDGE]:SOURce", "trigger", CHANNEL)
        self.setting(":WAVeform:SOURce", "source", CHANNEL)
        self.setting(":WAVeform:FORMat", "format", choice("BYTE=+0 WORD=+1 ASCii=+4"), "+0")
        self.setting(":WAVeform:UNSigned", "unsigned", SWITCH, "on")
        self.setting(":WAVeform:BYTeorder", "order", choice("LSBFirst=< MSBFirst=>"), ">")
        self.setting(":WAVeform:POINts:MODE", "extent", choice("NORMal MAXimum RAW"), "NORM")
        self.setting(
            ":WAVeform:POINts",
            "count",
            Kind(between(100, 8e6).parse, lambda _: self.view()[1]),
            1000,
        )
        self.inert(choice("VOLT AMPere"), "VOLT", ":CHANnel#:UNITs")
        self.inert(choice(self.IMPEDANCES), "ONEM", ":CHANnel#:IMPedance")
        self.inert(choice("MAIN WINDow XY ROLL"), "MAIN", ":TIMebase:MODE")
        self.inert(choice("LEFT CENTer RIGHt"), "CENT", ":TIMebase:REFerence")
        self.inert(choice("RTIMe SEGMented"), "RTIM", ":ACQuire:MODE")
        self.inert(choice("EDGE GLITch"), "EDGE", ":TRIGger:MODE")
        self.inert(choice("POSitive NEGative EITHer"), "POS", ":TRIGger[:EDGE]:SLOPe")
        self.inert(REAL, 0.0, ":TIMebase:{POSition|DELay}", ":TRIGger:HOLDoff")
        self.inert(COUNT, 100, ":ACQuire:COMPlete")
        self.inert(SWITCH, "", ":CHANnel#:VERNier", ":SYSTem:LOCK")
        self.add(
            {
                ":RUN": self.run,
                ":STOP": self.stop,
                ":SINGle": self.single,
                ":TRIGger:FORCe": self.force,
                "{:DIGitize|*TRG}": self.digitize,
                ":WAVeform:DATA?": self.data,
                ":OPERegister:CONDition?": lambda n, a: self.state(
                    run="+4104", wait="+4136", stop="+4096"
                ),
                ":AER?": lambda n, a: "+1",
                ":TER?": lambda n, a: self.state(run="+1", wait="+0", stop="+1"),
                ":ACQuire:SRATe?": lambda n, a: self.sampling()[0],
                ":ACQuire:POINts?": lambda n, a: self.sampling()[1],
                ":WAVeform:PREamble?": lambda n, a: self.text(*self.preamble()),
                ":WAVeform:TYPE?": lambda n, a: MODE.show(self.record.settings["mode", 1]),
                ":MEASure:VMAX?": lambda n, a: self.measure("VMAX", CHANNEL.parse(a or "CHAN1")),
                ":MEASure:VMIN?": lambda n, a: self.measure("VMIN", CHANNEL.parse(a or "CHAN1")),
                ":MEASure:VPP?": lambda n, a: self.measure("VPP", CHANNEL.parse(a or "CHAN1")),
            }
        )
        self.preamble_fields(":WAVeform", self.preamble)

    def depth(self) -> int:
        return super().depth() // (2 if self.phase == "run" else 1)

    def digitize(self, n: int, text: str) -> None:
        named = [int(CHANNEL.parse(name)) for name in text.split(",") if name]
        for n in range(1, 5) if named else ():
            self.put("on", "on" if n in named else "", n)
        self.single()
        self.forced = self.get("sweep") == "auto"
        self.wait()

    def view(self) -> tuple[int, int]:
        """The stride and the number of the points on offer."""
        points, whole = self.latest().points, self.get("extent") != "NORM" and self.phase == "stop"
        stride = math.ceil(points / min(self.get("count"), math.inf if whole else 62_500))
        return stride, math.ceil(points / stride)

    def preamble(self) -> list[Any]:
        (stride, points), (step, middle) = self.view(), self.scaling(int(self.get("source")))
        times = 256 if self.get("format") == "+1" else 1
        mode = ["sample", "peak", "average", "smooth"].index(self.record.settings["mode", 1])
        return [
            self.get("format"),
            f"{mode:+}",
            f"{self.stated(points):+}",
            "+1",
            self.interval(stride),
            -self.record.points / self.record.rate / 2,
            "+0",
            step / times,
            middle,
            f"{128 * times * bool(self.get('unsigned')):+}",
        ]

    def data(self, n: int, text: str) -> bytes:
        stride, n = self.view()[0], int(self.get("source"))
        codes = self.codes(n)[::stride].clip(
            -127
        )  # The lowest code would mean a sample that was not taken.
        if self.get("format") == "+4":
            return self.block(",".join(f"{volts: .5e}" for volts in self.shown(codes, n)))
        numbers = codes.astype("u2") + (128 if self.get("unsigned") else 0)
        words = self.get("format") == "+1"
        return self.block(
            (numbers << 8).astype(self.get("order") + "u2") if words else numbers.astype("u1")
        )
