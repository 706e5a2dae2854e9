"""A host simulation, in minutes: each file transfer asks lightloom for a lightpath, and tries again if denied."""

import simpy

import lightloom

SCENARIO = {
    "network": {"source": "sndlib/nobel-germany", "wavelengths": 2},
    "traffic": {"kind": "host"},
    "policy": {"kind": "first-fit"},
    "metrics": {"reference_every": 0},
}


def transfer(env, network, number):
    yield env.timeout(number)
    while not (ticket := (yield network.submit("Norden", "Ulm"))).granted:
        yield env.timeout(10)
    yield env.timeout(30)
    network.release(ticket)
    print(f"transfer {number} used channel {ticket.lightpath.channel} and ended in minute {env.now}")


if __name__ == "__main__":
    env = simpy.Environment()
    with lightloom.embed(env, SCENARIO, "transfers.h5", period_length=60) as network:
        for number in range(6):
            env.process(transfer(env, network, number))
        env.run(until=121)
    print(lightloom.show("transfers.h5"))
