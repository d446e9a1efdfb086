-- Following takes by simulated trackers.
local sinew = require "sinew"

-- The mean metres by which a tracked character's joints miss those of some clips.
return function(model, controller, clips, count)
  local sum, total = 0, 0
  for _, clip in ipairs(clips) do
    sinew.reset()
    local one = sinew.character { model = model, controller = controller }
    for step = 0, math.floor(clip.duration * 60) do
      local truth = clip:sample(step / 60)
      one.trackers = sinew.trackers_of(truth, count)
      sinew.step()
      for joint = 1, model.skeleton.joint_count do
        sum, total = sum + truth:position(joint):distance(one:joint_position(joint)), total + 1
      end
    end
  end
  return sum / total
end
