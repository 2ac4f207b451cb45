import asyncio

from paretod_service.backends.slots import Slots


async def settle():
    for _ in range(5):
        await asyncio.sleep(0)


class Holders:
    """Each takes a slot and keeps it until it is cancelled."""

    def __init__(self, count):
        self.slots, self.holding = Slots(count), []

    async def add(self, run_id, count):
        tasks = [asyncio.create_task(self._hold(run_id)) for _ in range(count)]
        await settle()
        return tasks

    async def _hold(self, run_id):
        async with self.slots.one_for(run_id):
            self.holding.append(run_id)
            try:
                await asyncio.Event().wait()
            finally:
                self.holding.remove(run_id)


def test_a_late_run_gets_its_share_ahead_of_a_long_queue():
    async def scenario():
        holders = Holders(4)
        large = await holders.add("large", 100)
        await holders.add("small", 10)
        assert holders.holding == ["large"] * 4
        for task in large[:3]:
            task.cancel()
            await settle()
        assert sorted(holders.holding) == ["large", "large", "small", "small"]

    asyncio.run(scenario())


def test_more_runs_than_slots_take_turns():
    async def scenario():
        slots, order = Slots(0), []

        async def work(run_id):
            async with slots.one_for(run_id):
                order.append(run_id)
                await asyncio.sleep(0)

        everything = asyncio.gather(*map(work, "aaabbbccc"))
        await settle()
        slots.resize(1)
        await everything
        assert "".join(order) == "abcabcabc"

    asyncio.run(scenario())


def test_no_slot_is_lost_to_a_waiter_cancelled_before_or_as_it_is_served():
    async def scenario():
        holders = Holders(0)
        early, just_served = await holders.add("gone", 2)
        await holders.add("stays", 3)
        early.cancel()
        holders.slots.resize(2)
        just_served.cancel()
        await settle()
        assert holders.holding == ["stays", "stays"]

    asyncio.run(scenario())
