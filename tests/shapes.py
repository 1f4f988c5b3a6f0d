"""Ten families of networks. `columns` gives the arguments for Network.from_columns."""

import numpy as np

CLUSTERED = ("regions", "communities", "small-world", "equal-costs")
SHAPES = ("tiers", "hubs", "alliances", "grid", "ring", "round-numbers", *CLUSTERED)


def columns(shape, firms, seed=1):
    rng = np.random.default_rng(seed)
    if shape == "grid":
        firms = int(firms**0.5) ** 2
    every = np.arange(firms)
    if shape in ("tiers", "round-numbers"):  # five tiers, six suppliers each, some of them popular
        width = firms // 5
        target = np.repeat(every[width : 5 * width], 6)
        source = (target // width - 1) * width + (width * rng.random(len(target)) ** 2).astype(int)
    elif shape == "hubs":  # many small suppliers of a few large buyers
        source = np.repeat(every, 3)
        target = (firms * rng.random(len(source)) ** 6).astype(int)
    elif shape == "alliances":  # deals of two to four firms, each a clique
        deals = (firms * rng.random((firms // 2, 4)) ** 1.5).astype(int)
        size = rng.integers(2, 5, len(deals))
        pairs = [deals[size > b][:, [a, b]] for b in range(4) for a in range(b)]
        source, target = np.vstack(pairs + [p[:, ::-1] for p in pairs]).T
    elif shape in CLUSTERED:
        one, other = _partners(shape, firms, rng)
        source, target = np.r_[one, other], np.r_[other, one]
    else:
        side = int(firms**0.5)
        right, down = every[every % side < side - 1], every[:-side]
        one, other = (
            (np.r_[right, down], np.r_[right + 1, down + side])
            if shape == "grid"
            else (every, (every + 1) % firms)
        )
        source, target = np.r_[one, other], np.r_[other, one]
    source, target = divmod(np.unique((source * firms + target)[source != target]), firms)

    if shape in ("grid", "ring"):  # nearly every firm is at its limit
        cost = rng.integers(300, 500, len(source))
        intrinsic, penalty = rng.integers(1500, 2500, firms), rng.integers(1710, 2310, firms)
    elif shape == "equal-costs":  # every firm is short by the same amount, so ties abound
        cost = np.full(len(source), 400)
        intrinsic, penalty = np.full(firms, 2000), np.full(firms, 2100)
    elif shape in CLUSTERED:  # many firms gain only together
        cost = rng.integers(200, 600, len(source))
        intrinsic, penalty = rng.integers(1500, 2500, firms), rng.integers(1500, 2700, firms)
    else:  # sizes that differ as firms' do
        cost = rng.lognormal(5, 1.2, len(source))
        intrinsic = rng.lognormal(7.5, 1, firms)
        penalty = rng.lognormal(7.3, 1, firms) * (1 + 0.3 * (every * 5 // firms))
        step = 100 if shape == "round-numbers" else 1  # typed estimates tie often
        cost, intrinsic, penalty = (
            np.rint(c / step).astype(int) * step for c in (cost, intrinsic, penalty)
        )
    return {
        "ids": [f"f{i}" for i in every],
        "intrinsic_cost": intrinsic,
        "penalty": penalty,
        "source": source,
        "target": target,
        "cost": cost,
    }


def _partners(shape, firms, rng):
    one = np.repeat(np.arange(firms), 3 if shape in ("regions", "small-world") else 5)
    if shape == "regions":  # neighbours on a map
        across, down = rng.integers(-2, 3, len(one)), rng.integers(-2, 3, len(one))
        return one, (one + across + int(firms**0.5) * down) % firms
    if shape == "small-world":  # three neighbours each way on a ring
        near, strays = one + 1 + np.arange(len(one)) % 3, 0.05
    else:  # dense groups of forty
        near, strays = one // 40 * 40 + rng.integers(0, 40, len(one)), 0.03
    far = rng.random(len(one)) < strays
    return one, np.where(far, rng.integers(0, firms, len(one)), near) % firms
