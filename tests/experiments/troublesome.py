"""Policies that put the executors to the test. Each run leaves its process id in the folder `$VISITS`."""

import os
import signal
import time
import uuid
import warnings
from pathlib import Path

from oirp_simpy.model.plan import Plan, Stop, Trip
from oirp_simpy.policies.base import Policy


class Wander(Policy):
    def prepare(self):
        self.visits = Path(os.environ["VISITS"])
        self.earlier = len(list(self.visits.glob(f"{type(self).__name__}-*")))
        (self.visits / f"{type(self).__name__}-{os.getpid()}-{uuid.uuid4().hex}").touch()
        self.misbehave()

    def misbehave(self):
        pass

    def decide(self, state):
        if state.trucks[0].idle:
            return Plan([Trip(0, [Stop(int(self.rng.integers(7)))])])
        return None


class Broken(Wander):
    def decide(self, state):
        return Plan([Trip(0, [Stop(99)])])


class Exits(Wander):
    def misbehave(self):
        raise SystemExit(3)


class InterruptedInAKernel(Wander):
    def misbehave(self):
        raise SystemError("returned a result with an exception set") from KeyboardInterrupt()


class DiesOnce(Wander):
    def misbehave(self):
        if not self.earlier:
            os.kill(os.getpid(), signal.SIGKILL)


class AlwaysDies(Wander):
    def misbehave(self):
        os.kill(os.getpid(), signal.SIGKILL)


class HangsOnce(Wander):
    def misbehave(self):
        if not self.earlier:
            time.sleep(120)


class Chatty(Wander):
    def misbehave(self):
        print("BLAS threads:", os.environ.get("OPENBLAS_NUM_THREADS"))
        warnings.warn("mind the gap", stacklevel=1)
