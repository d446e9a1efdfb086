-- Where the sinew program starts. It is given the engine's folder and the words of the command line.
local home, words = ...
package.path = ("%s/scripts/?.lua;%s/scripts/?/init.lua;%s"):format(home, home, package.path)
return require("cli.commands").execute(words)
