-- Video files, through ffmpeg.
local host = require "sinew.host"
local locations = require "sinew.locations"
local report = require "cli.report"

local video = {}

---Steps of the simulation between two frames, and ffmpeg's options. A GIF's frames last whole hundredths of a second.
local FORMATS = {
  mp4 = { interval = 2, options = "-vf 'pad=ceil(iw/2)*2:ceil(ih/2)*2' -pix_fmt yuv420p -movflags +faststart -f mp4" },
  gif = {
    interval = 3,
    options = "-vf 'split[a][b];[a]palettegen=128:stats_mode=diff[p];"
      .. "[b][p]paletteuse=dither=none:diff_mode=rectangle' -f gif",
  },
}

---@param word string
---@return string
local function quoted(word)
  return "'" .. word:gsub("'", "'\\''") .. "'"
end

---@param path string
---@return string? problem
function video.cannot_write(path)
  if not FORMATS[locations.extension(path)] then
    return path .. ": --video writes MP4 or GIF, so the name must end in .mp4 or .gif"
  end
  return not os.execute "command -v ffmpeg >/dev/null" and path .. ": --video needs ffmpeg, which is not on the PATH"
    or nil
end

---@class cli.Video
---@field interval integer
---@field add fun(picture: sinew.Image)
---@field finish fun()

---@param path string
---@param size integer[]
---@return cli.Video
function video.open(path, size)
  local format, temporary = FORMATS[locations.extension(path)], ("%s.%x.tmp"):format(path, os.time())
  host.survive_broken_pipes()
  -- Ctrl-C is ours to handle, so that the file is finished.
  local command = "trap '' INT; exec ffmpeg -v error -y -f rawvideo -pix_fmt rgb24 -s %dx%d -r %d -i - %s %s"
  command = command:format(size[1], size[2], 60 // format.interval, format.options, quoted("file:" .. temporary))
  local pipe = report.expect(io.popen(command, "w"))
  local function close(keep)
    local done = io.type(pipe) == "file" and pipe:close() and keep and os.rename(temporary, path)
    os.remove(temporary)
    return done
  end
  local self = { interval = format.interval }
  function self.add(picture)
    report.expect(pipe:write(picture:bytes()) or close(false), path .. ": not written: ffmpeg stopped")
  end
  function self.finish()
    report.expect(close(true), path .. ": not written: ffmpeg failed")
  end
  return setmetatable(self, {
    __gc = function()
      close(false)
    end,
  })
end

return video
