#pragma once

#include "codecs/command.h"

extern const struct command_set m20_commands;
