-- A template for `sinew rig`: a dog of middling size. See humanoid.lua for the form.
return {
  version = 1,
  joints = {
    { "Pelvis", nil, { 0, 0.5, -0.26 }, fat = true },
    { "Loin", "Pelvis", { 0, 0.5, -0.1 } },
    { "Back", "Loin", { 0, 0.48, 0.05 } },
    { "Withers", "Back", { 0, 0.48, 0.2 }, fat = true },
    { "Neck", "Withers", { 0, 0.55, 0.3 }, limb = true },
    { "Head", "Neck", { 0, 0.68, 0.42 }, tip = { 0, 0.64, 0.62 } },

    { "Tail1", "Pelvis", { 0, 0.51, -0.34 }, limb = true },
    { "Tail2", "Tail1", { 0, 0.46, -0.44 } },
    { "Tail3", "Tail2", { 0, 0.41, -0.54 }, tip = { 0, 0.36, -0.64 }, optional = true },

    { "LeftFrontUpper", "Withers", { 0.07, 0.44, 0.21 }, limb = true },
    { "LeftFrontLower", "LeftFrontUpper", { 0.07, 0.27, 0.19 } },
    { "LeftFrontPastern", "LeftFrontLower", { 0.07, 0.1, 0.19 } },
    { "LeftFrontPaw", "LeftFrontPastern", { 0.07, 0.025, 0.2 }, tip = { 0.07, 0.01, 0.25 }, foot = true },

    { "LeftHindUpper", "Pelvis", { 0.07, 0.47, -0.27 }, limb = true },
    { "LeftHindLower", "LeftHindUpper", { 0.07, 0.3, -0.23 } },
    { "LeftHindHock", "LeftHindLower", { 0.07, 0.15, -0.33 } },
    { "LeftHindPaw", "LeftHindHock", { 0.07, 0.025, -0.31 }, tip = { 0.07, 0.01, -0.26 }, foot = true },
  },
}
