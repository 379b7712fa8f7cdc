#pragma once

#include "codecs/command.h"

extern const struct command_set novabot_commands;
