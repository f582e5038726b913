"""The built-in jammers. Each is imported only when it is chosen."""

BUILT_IN = {
    "none": "james.jammers.blind:none",
    "uniform": "james.jammers.blind:uniform",
    "burst": "james.jammers.blind:Burst",
    "head": "james.jammers.blind:head",
    "tail": "james.jammers.blind:tail",
    "gilbert-elliott": "james.jammers.gilbert_elliott:GilbertElliott",
    "stall": "james.jammers.stall:Stall",
    "sample-aware": "james.jammers.sample_aware:SampleAware",
    "optimal": "james.jammers.optimal:Optimal",
    "termination": "james.jammers.optimal:Termination",
    "headers": "james.jammers.headers:Headers",
    "impostor": "james.jammers.impostor:Impostor",
    "decoy": "james.jammers.decoy:Decoy",
}
#: Those that know nothing of Alice's code, and so can be set on any scheme.
BLIND = ("none", "uniform", "burst", "head", "tail", "gilbert-elliott")
