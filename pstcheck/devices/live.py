"""A relay on a process bus, as a device: sampled values go out, and its GOOSE trips come in."""

import select
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Self

from pstcheck.devices.base import Attempt, Device, Playback, RelayLost
from pstcheck.devices.lead_in import is_unchanging, with_lead_in
from pstcheck.devices.port import open_port, timed_frames
from pstcheck.devices.publishers import GoosePublisher, StreamPublisher
from pstcheck.devices.trip_watch import EMULATOR, TripWatch
from pstcheck.equipment.taps import Tap
from pstcheck.formats.iec61850.channels import CLIPPED, stream_words
from pstcheck.formats.iec61850.ethernet import GOOSE
from pstcheck.formats.iec61850.goose import GOOD_QUALITY, Entry, GooseMessage
from pstcheck.formats.iec61850.sampled_values import Marks
from pstcheck.suite.process_bus import ProcessBus

MOST_ATTEMPTS = 3
LIVE_TEST = "the live test"

_REST_S = 0.1  # at zero current between shots
_TAP_HEARTBEAT_S = 0.2
_LONGEST_SILENCE_S = 150.0  # whatever a message promises
_NOT_PROVEN = (
    "no proving injection has tripped {}, so it may not hear the streams; check its mode, clock and GOOSE entry"
)


@dataclass(frozen=True, kw_only=True)
class Connection:
    interface: str
    marks: Marks
    max_late_ms: float
    wait_s: float  # for the relay's messages, and for its trips to reset
    tap_s: float  # for the relay to take a new tap position
    ask: Callable[[str], bool] | None  # puts a question to the tester


class Iec61850Relay(Device[Playback]):
    """Nothing is sent before the first shot is applied.

    A relay that ignores the streams trips on nothing. So its not tripping counts only if it has tripped since the
    last late frame or break in its messages. `proofs` gives injections that make these relays trip, for that purpose.
    """

    def __init__(
        self,
        bus: ProcessBus,
        connection: Connection,
        tap_words: Callable[[Tap], str],
        proofs: Callable[[Iterable[str], Tap], Iterable[tuple[Playback, set[str]]]],
    ) -> None:
        self._bus, self._connection, self._tap_words, self._proofs = bus, connection, tap_words, proofs
        self._watch, self._open = TripWatch(bus.trips), ExitStack()
        self._attempts: dict[str, list[Attempt]] = {}
        self._streams: StreamPublisher | None = None
        self._tap: Tap | None = None
        self._proven: set[str] = set()
        self._ever_proven: set[str] = set()
        self._given_up: set[str] = set()
        self._lapsed: set[str] = set()
        self.real_time: bool | None = None

    def __enter__(self) -> Self:
        self._port = self._open.enter_context(open_port(self._connection.interface, GOOSE))
        return self

    def __exit__(self, *error: object) -> None:
        self._open.close()

    def attempts(self) -> Mapping[str, Sequence[Attempt]]:
        return self._attempts

    @property
    def messages(self) -> list[GooseMessage]:
        """The latest message of each of the relay's control blocks."""
        return [message for _, (_, message) in sorted(self._watch.latest.items())]

    @property
    def is_emulator(self) -> bool:
        return any(message.control.go_id.startswith(EMULATOR) for message in self.messages)

    @property
    def tap_by(self) -> str:
        return "goose" if self.is_emulator and len(self._bus.tap.positions) > 1 else self._bus.tap_by

    def find(self, *, wait: bool = True) -> None:
        """Wait for a message from each of the relay's control blocks. Raises `RelayLost`."""
        if not self._wait(lambda: not self._watch.silent(time.time_ns()), self._connection.wait_s * wait):
            silent = ", ".join(self._watch.silent(time.time_ns()))
            raise RelayLost(f"the relay is silent: nothing was heard of {silent}")

    def apply(self, shot: Playback) -> None:
        """Play the shot, and repeat it if a frame was late or a message was lost. Raises `RelayLost`."""
        own = self._attempts[shot.id] = []  # those of an earlier playback may have been withdrawn since
        for _ in range(MOST_ATTEMPTS):
            self._set_tap(shot.tap)
            self._prove(shot.tap)
            attempt, worth_repeating = self._play(shot)
            own.append(attempt)
            if not worth_repeating:
                break

    def prove_again(self, relays: set[str], tap: Tap) -> set[str]:
        """Send proving injections to these relays, and return those that trip. Raises `RelayLost`."""
        self._proven -= relays
        for _ in range(MOST_ATTEMPTS):  # a proof may be spoilt by a late frame
            if relays - self._proven - self._given_up:
                self._prove(tap)
        return relays & self._proven

    def take_lapses(self) -> set[str]:
        """Return the relays that missed a proving injection, or whose messages broke off, since the last call."""
        lapsed, self._lapsed = self._lapsed, set()
        return lapsed

    def _start(self) -> StreamPublisher:
        if not self._streams:
            port = self._open.enter_context(open_port(self._connection.interface))
            self._streams = StreamPublisher(port, list(self._bus.streams.values()), self._connection.marks)
            self._open.callback(self._streams.close)
            self.real_time = self._streams.play().real_time
        return self._streams

    def _set_tap(self, tap: Tap) -> None:
        self._start()
        if tap == self._tap or self.tap_by == "nobody":
            return
        if self.tap_by == "tester":
            words, ask = self._tap_words(tap), self._connection.ask
            if not ask or not ask(f"Set the relay's tap position to {words}. Is it set?"):
                raise RelayLost(f"nobody confirmed tap {words}; answer at a terminal, or set process_bus.tap")
            self._tap = tap
            self._proven.clear()  # a change of settings can block a relay for a while
            return
        is_first, self._tap = self._tap is None, tap
        if is_first:
            done = threading.Event()
            thread = threading.Thread(target=self._publish_tap, args=[done], daemon=True)
            thread.start()
            self._open.callback(thread.join)
            self._open.callback(done.set)
        self._wait(lambda: False, _REST_S if self.is_emulator else self._connection.tap_s)

    def _publish_tap(self, done: threading.Event) -> None:
        signal = self._bus.tap
        publisher = GoosePublisher(self._port, signal.control, self._connection.marks.simulated, _TAP_HEARTBEAT_S)
        while self._tap and not done.is_set():
            pairs: list[tuple[Entry, Entry]] = [(number, GOOD_QUALITY) for number in signal.positions[self._tap]]
            publisher.publish(tuple(entry for pair in pairs for entry in pair))
            done.wait(0.004)

    def _prove(self, tap: Tap) -> None:
        """Make each relay trip that has not shown that it hears the streams."""
        self._settle()
        # Late frames can block a relay for some seconds, so one that has tripped before is given time.
        end_s = time.monotonic() + self._connection.wait_s
        while wanted := set(self._bus.trips) - self._proven - self._given_up:
            tried: set[str] = set()
            for proof, names in self._proofs(sorted(wanted), tap):
                if names - self._proven and self._play(proof, is_proof=True)[0].invalid_reason:
                    return
                tried |= names
                self._lapsed |= names - self._proven
            waited_for = tried & self._ever_proven if time.monotonic() < end_s else set()
            self._given_up |= wanted - self._proven - waited_for

    def _settle(self) -> None:
        """Wait until the relay is heard and has reset. Raises `RelayLost`."""
        watch, wait_s, ask = self._watch, self._connection.wait_s, self._connection.ask
        self.find()
        while not self._wait(lambda: not watch.standing() and not watch.unusable(), wait_s):
            self.find()
            why = watch.unusable() or f"the trip of {', '.join(watch.standing())} does not reset at zero current"
            if not ask or not ask(f"{why[0].upper()}{why[1:]}. Try again?"):
                raise RelayLost(why)
        pacing = self._start().play()
        if broken := watch.new_window().broken:
            self._lapsed |= set(self._bus.trips)
        if broken or pacing.lost or pacing.late_ms > self._connection.max_late_ms:
            self._proven.clear()

    def _play(self, shot: Playback, is_proof: bool = False) -> tuple[Attempt, bool]:
        """Return one attempt at the shot, and whether another may go better."""
        streams, watch, rate_hz = self._start(), self._watch, self._bus.rate_hz
        samples = with_lead_in(shot.samples, streams.whole_frames, _REST_S)
        words = [stream_words(each, samples, self._connection.marks.test) for each in self._bus.streams.values()]
        if any(clipped for _, clipped in words):
            return Attempt(LIVE_TEST, {}, f"{CLIPPED}, so the shot was not sent"), False
        streams.load([own for own, _ in words])
        self._settle()
        pacing = streams.play(samples.values.shape[-1])
        # Only a message from after the shot shows that the relay was there throughout, and has nothing more to say.
        # The emulator may lag, and only its second message is sure to speak for every frame.
        answered = all(self._next_messages() for _ in range(1 + self.is_emulator))
        window = watch.new_window()
        event_ns = pacing.first * 10**9 // rate_hz + round(float(samples.event_s[0]) * 1e9)
        operations = watch.operations(window, None if is_unchanging(shot.samples) else event_ns)

        broken = window.broken or "the relay fell silent" * (not answered)
        late = f"{pacing.lost:,} frames could not be sent" * bool(pacing.lost)
        if not late and pacing.late_ms > self._connection.max_late_ms:
            late = (
                f"a frame was {pacing.late_ms:.3g} ms late, and --max-late-ms allows {self._connection.max_late_ms:g}"
            )
        self._proven = set() if broken or late else self._proven | set(window.trips_ns)
        self._ever_proven |= self._proven
        self._lapsed |= set(self._bus.trips if broken else ())
        self._given_up -= self._proven
        unproven = [name for name, each in operations.items() if not each.tripped and name not in self._proven]
        operations |= {name: replace(operations[name], unproven=_NOT_PROVEN.format(name)) for name in unproven}
        if not late and not is_proof and set(unproven) - self._given_up:
            late = "frames were late or lost just before the shot"
        attempt = Attempt(LIVE_TEST, operations, broken or late or window.lost, late_ms=pacing.late_ms)
        return attempt, bool(attempt.invalid_reason) and not broken

    def _next_messages(self) -> bool:
        """Wait for a further message from each control block, and return false if the last one runs out first."""
        watch, now_ns = self._watch, time.time_ns()
        self._wait(lambda: watch.heard_since(now_ns) or bool(watch.silent(time.time_ns())), _LONGEST_SILENCE_S)
        return watch.heard_since(now_ns)

    def _wait(self, is_done: Callable[[], bool], seconds: float) -> bool:
        """Take in the relay's messages until the condition holds, and return false if the time ran out first."""
        end_s = time.monotonic() + seconds
        while True:
            timed_out = time.monotonic() > end_s
            for arrival_ns, frame in timed_frames(self._port):
                self._watch.hear(arrival_ns, frame)
            if is_done() or timed_out:
                return is_done()
            select.select([self._port], [], [], 0.02)
