#pragma once

#include <armabridge.hpp>
#include <armabridge/convert/signatures.hpp>
