#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "targets/targets.h"

namespace {

// One binary holds every target, so that the core is linked once.
const fuzz::Target& chosen_target() {
    const char* name = std::getenv("FUZZ_TARGET");
    for (const fuzz::Target& target : fuzz::targets) {
        if (name != nullptr && target.name == name) {
            return target;
        }
    }
    std::fputs("Set FUZZ_TARGET to the name of a directory in t/fuzz/corpus.\n", stderr);
    std::_Exit(2);
}

// Mutation seldom makes the long repeats on which quadratic work shows. So one input in 256 is also run with
// a few of its bytes repeated up to 64 KB, where such work exceeds the time limit. The input's hash makes the
// choices, so that a saved input fails again.
void run_stretched(const fuzz::Target& target, std::string_view input) {
    constexpr size_t stretched_size = size_t{64} * 1024;
    const size_t hash = std::hash<std::string_view>()(input);
    if (input.empty() || hash % 256 != 0) {
        return;
    }
    const size_t start = (hash >> 16) % input.size();
    const std::string_view repeated = input.substr(start, 1 + (hash >> 8) % 16 / (1 + (hash >> 12) % 8));
    std::string stretched(input.substr(0, start));
    while (stretched.size() + input.size() < stretched_size) {
        stretched += repeated;
    }
    target.run(stretched.append(input.substr(start)));
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    static const fuzz::Target& target = chosen_target();
    const std::string_view input(reinterpret_cast<const char*>(data), size);
    target.run(input);
    run_stretched(target, input);
    return 0;
}
