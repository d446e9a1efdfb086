"""A second opinion on ASF/AMC: cmu_joints.py ASF AMC prints the start of every bone as a trace, in metres."""
import re
import sys

import numpy as np


def rotation(angles):
    """X first, then Y, then Z, about fixed axes."""
    (sx, sy, sz), (cx, cy, cz) = np.sin(np.radians(angles)), np.cos(np.radians(angles))
    return (np.array([[cz, -sz, 0], [sz, cz, 0], [0, 0, 1]]) @ np.array([[cy, 0, sy], [0, 1, 0], [-sy, 0, cy]])
            @ np.array([[1, 0, 0], [0, cx, -sx], [0, sx, cx]]))


def read(asf, amc):
    text = open(asf).read()
    unit = 0.0254 / float(re.search(r"length\s+(\S+)", text)[1])
    bones = {}
    for block in re.findall(r"begin(.*?)end", text.split(":bonedata")[1].split(":hierarchy")[0], re.S):
        fields = {line.split()[0]: line.split()[1:] for line in block.strip().splitlines()}
        bones[fields["name"][0]] = (np.array(fields["direction"], float) * float(fields["length"][0]) * unit,
                                    rotation(np.array(fields["axis"][:3], float)), fields.get("dof", []))
    links = [line.split() for line in text.split(":hierarchy")[1].splitlines() if len(line.split()) > 1]
    for block in re.split(r"^\d+\s*$", open(amc).read(), flags=re.M)[1:]:
        values = {line.split()[0]: np.array(line.split()[1:], float) for line in block.strip().splitlines()}
        starts = {"root": values["root"][:3] * unit}
        ends, turns = dict(starts), {"root": rotation(values["root"][3:])}
        for parent, *children in links:
            for name in children:
                vector, axes, freedoms = bones[name]
                given = dict(zip(freedoms, values.get(name, [])))
                turns[name] = turns[parent] @ axes @ rotation([given.get("r" + a, 0) for a in "xyz"]) @ axes.T
                starts[name], ends[name] = ends[parent], ends[parent] + turns[name] @ vector
        yield starts, turns


if __name__ == "__main__":
    for frame, (starts, _) in enumerate(read(*sys.argv[1:])):
        if frame == 0:
            print(",".join(["time"] + [f"{name}.{axis}" for name in starts for axis in "xyz"]))
        print(",".join(f"{value:.6f}" for value in [frame / 120, *np.concatenate(list(starts.values()))]))
