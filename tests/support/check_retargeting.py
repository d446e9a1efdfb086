"""Retargets walks onto characters, and measures the results with the corpus's own checker.

check_retargeting.py SINEW CORPUS SCRATCH [WALK...]
"""
import json
import subprocess
import sys
from pathlib import Path

import numpy as np

sinew, corpus, scratch = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])
sys.path.insert(0, str(corpus.parent / "tools"))
import motioncheck  # noqa: E402

WALKS = sys.argv[4:] or ["cmu/16_16.bvh", "accad/Male1_B3_Walk.bvh", "dialects/motionbuilder_hik_walk.bvh",
                         "dialects/walk_24fps.bvh"]
MODELS = ["AnimationLibrary_Godot_Standard.gltf", "Knight.glb", "CesiumMan.glb", "pab_arnaud.fbx"]
BONES = [(side + upper, side + lower) for side in ("left_", "right_") for upper, lower in
         (("upper_leg", "lower_leg"), ("lower_leg", "foot"), ("upper_arm", "lower_arm"), ("lower_arm", "hand"))]


def run(*words):
    return subprocess.run([sinew, *map(str, words)], check=True, capture_output=True).stdout


def roles_of(path):
    return {joint["name"]: joint["role"] for joint in json.loads(run("info", path, "--json"))["joints"] if "role" in joint}


def motion_by_role(roles, *command):
    run(*command, scratch / "motion.csv")
    motion = motioncheck.read(scratch / "motion.csv")
    motion.names = [roles.get(name, name) for name in motion.names]
    return motion


def directions(motion):
    bones = np.stack([motion.positions[:, motion.names.index(end)] - motion.positions[:, motion.names.index(start)]
                      for start, end in BONES])
    return bones / np.linalg.norm(bones, axis=2, keepdims=True)


models = {model: roles_of(model) for model in ["mannequin"] + [corpus / "characters" / name for name in MODELS]}
faults = 0
for name in WALKS:
    walk = corpus / "mocap" / name
    source = motion_by_role(roles_of(walk), "convert", walk)
    for model, roles in models.items():
        result = motion_by_role(roles, "retarget", walk, model)
        degrees = np.degrees(np.arccos(np.clip((directions(source) * directions(result)).sum(2), -1, 1))).mean()
        slide = motioncheck.quality(result)["slide_cm_s"]
        faults += not (degrees < 10 and slide < 5 and abs(source.times[-1] - result.times[-1]) < 1e-4)
        print(f"{name} on {Path(model).name}: {degrees:.1f} degrees, {slide:.1f} cm/s")
print(f"{len(WALKS) * len(models)} pairs, {faults} faults")
