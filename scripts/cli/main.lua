-- Where the sinew program starts. It is given the words of the command line.
return require("cli.commands").execute(...)
