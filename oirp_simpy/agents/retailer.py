"""A retailer sells from its tank, and tells the dispatcher when an alarm goes off."""

from oirp_simpy.agents.agent import Agent, amount_up_to
from oirp_simpy.agents.clock import ProcessGenerator
from oirp_simpy.agents.customers import Source, customers
from oirp_simpy.agents.world import World
from oirp_simpy.model.results import Event


class RetailerProcess(Agent):
    """Sells to its customers from its tank, into which trucks deliver, and sets off the policy's alarms.

    Override `serve` to change what a customer gets.

    Attributes:
        index: Its number in `problem.retailers`.
        tank: Its stock.
    """

    def __init__(self, world: World, index: int) -> None:
        super().__init__(world, Source.RETAILER, index)
        self.index = index
        self.tank = world.tanks[index]

    def run(self) -> ProcessGenerator:
        env, index, check_alarms = self.env, self.index, self._world.dispatcher.check_alarms
        demanded, arrived = self._ledger.demanded, self._ledger.customers
        world, now = self._world, env.now
        for hour, size in (
            () if world.at_the_mean else customers(world.scenario, world.seed, index, world.until)
        ):
            gap = hour - now if hour > now else 0.0
            yield env.timeout(gap)
            # The same sum as SimPy's, and quicker than asking it for each customer.
            now += gap
            arrived[index] += 1
            if size:
                demanded[index] += size
                sold = self.serve(size)
                if sold != size and (short := self.__shortfall(size, sold)) > 0:
                    self._lose(short)
            check_alarms(index)

    def serve(self, size: float) -> float:
        """Sell to a customer who wants `size`, and return the amount sold. The rest is lost."""
        return self.tank.take(size)

    def sell(self, size: float, negligible: float) -> None:
        """Meet demand that no customer brought. A `negligible` shortfall is rounding, and is not lost."""
        self._ledger.demanded[self.index] += size
        if (short := self.__shortfall(size, self.serve(size))) > negligible:
            self._lose(short)

    def __shortfall(self, size: float, sold: float) -> float:
        return size - amount_up_to(size, self, "serve", sold, "the amount sold")

    def _lose(self, amount: float) -> None:
        self._ledger.record_loss(self.index, amount)
        if self._ledger.events is not None:
            now, stock, product = self.env.now, self.tank.level, self.problem.retailers[self.index].product
            event = Event(now, "lost_sale", self.index, quantity=amount, stock=stock, product=product)
            self._ledger.events.append(event)
