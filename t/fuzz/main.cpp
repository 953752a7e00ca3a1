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

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    static const fuzz::Target& target = chosen_target();
    target.run({reinterpret_cast<const char*>(data), size});
    return 0;
}
