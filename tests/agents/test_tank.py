import simpy

from oirp_simpy.agents.tank import Tank


def test_plain_gets_and_puts_are_accounted_for_and_wake_each_other():
    env = simpy.Environment()
    tank, woken = Tank(env, capacity=10, level=8), []

    def supplier():
        yield tank.put(5)
        woken.append(env.now)
        yield env.timeout(1)
        yield tank.get(9)

    def customer():
        yield env.timeout(2)
        assert tank.take(4) == 4

    env.process(supplier())
    env.process(customer())
    env.run(until=5)
    assert woken == [2] and tank.level == 0 and tank.unit_hours() == 8 * 2 + 9 * 1


def test_nothing_is_taken_from_an_empty_tank_or_added_to_a_full_one():
    tank = Tank(simpy.Environment(), capacity=0.3, level=0.0)
    assert [tank.take(1), tank.add(0.1), tank.add(5) > 0, tank.add(1), tank.level] == [0, 0.1, True, 0, 0.3]


def test_adding_wakes_whoever_waits_to_get():
    env = simpy.Environment()
    tank = Tank(env, capacity=10, level=0)
    tank.add(2)
    waiting = tank.get(5)
    tank.add(4)
    env.run()
    assert waiting.processed and tank.level == 1
