#include "gauge_preference.h"

#include <algorithm>

namespace esphome::tinysoh {

#ifdef USE_HOST
// That platform takes at most 255 bytes under a key, and writes all keys together.
static constexpr size_t PIECE_COUNT = 6;
#else
static constexpr size_t PIECE_COUNT = 1;
#endif

using Piece = uint8_t[sizeof(SavedGauge) / PIECE_COUNT];
using Brief = uint8_t[sizeof(SavedCell)];

void GaugePreference::open(uint32_t key, bool is_brief) {
    is_brief_ = is_brief;
    for (size_t i = 0; i < (is_brief ? 1 : PIECE_COUNT); i++) {
        pieces_.push_back(is_brief ? Preference::make<Brief>(key)
                                   : Preference::make<Piece>(key + i));
    }
}

bool GaugePreference::has_room() const {
    return std::all_of(pieces_.begin(), pieces_.end(),
                       [](const Preference &piece) { return piece.has_room(); });
}

bool GaugePreference::load(SavedGauge *saved) {
    bool is_found = true;
    for (size_t i = 0; i < pieces_.size(); i++) {
        is_found = is_found && (is_brief_ ? pieces_[i].load(reinterpret_cast<Brief *>(saved))
                                          : pieces_[i].load(reinterpret_cast<Piece *>(saved) + i));
    }
    // An RP2040's check is of 8 bits, which blank flash can pass.
    return is_found && saved->version != 0 && saved->version != UINT8_MAX;
}

bool GaugePreference::save(const SavedGauge &saved) {
    bool is_saved = true;
    for (size_t i = 0; i < pieces_.size(); i++) {
        is_saved =
            is_saved && (is_brief_ ? pieces_[i].save(reinterpret_cast<const Brief *>(&saved))
                                   : pieces_[i].save(reinterpret_cast<const Piece *>(&saved) + i));
    }
    return is_saved && global_preferences->sync();
}

} // namespace esphome::tinysoh
