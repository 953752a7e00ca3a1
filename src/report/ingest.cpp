#include "report/ingest.h"

#include "base/text.h"
#include "report/event_parser.h"
#include "report/event_store.h"
#include "report/log_reader.h"

namespace partner::report {
namespace {

constexpr uint64_t lines_between_progress = 32'768;
// Enough to show what is wrong with a file that is no event log at all, without a message for each line.
constexpr uint64_t max_named_before_first_event = 20;

// Logs that were joined may have a byte-order mark on any line.
std::string_view strip(std::string_view line) {
    constexpr std::string_view mark = "\xef\xbb\xbf";
    return trim(line.substr(line.starts_with(mark) ? mark.size() : 0));
}

class LogImport {
public:
    LogImport(const std::string& path, EventStore& store, IngestCounts& counts,
              const IngestObserver& observer)
        : path_(path), store_(store), counts_(counts), observer_(observer) {}

    void run() {
        auto reader = LogReader::open(path_);
        if (!reader) {
            return refuse(reader.error().message);
        }
        while (const auto line = reader->next()) {
            read(*line);
            if (line->number % lines_between_progress == 0) {
                observer_.progress(path_, reader->share_read(), line->number);
            }
        }
        store_.commit();
        if (unnamed_ > 0) {
            tell(fmt::format("{} more lines were skipped", unnamed_));
        }
        if (const auto& failure = reader->failure()) {
            refuse(failure->message);
        } else if (!has_event_ && has_damage_) {
            refuse("holds no events; ingest reads the file that partner_events names");
        }
    }

private:
    void read(const LogReader::Line& line) {
        const std::string_view text = strip(line.text);
        if (text.empty()) {
            return;
        }
        const auto event = parser_.parse(text);
        if (event) {
            return add(**event);
        }
        // Logs that were joined: every event in this part would be lost.
        if (const auto compressed = compression_error(line.text)) {
            refuse(fmt::format("from line {} it is {}", line.number, compressed->message));
        }
        skip(line, event.error());
        // After a full disk or a crash, the next writer carries on from the middle of a line.
        if (const size_t start = text.rfind(R"({"v":)"); start != 0 && start != std::string_view::npos) {
            if (const auto rescued = parser_.parse(text.substr(start))) {
                add(**rescued);
            }
        }
    }

    void add(const Event& event) {
        has_event_ = true;
        ++(store_.add(event) ? counts_.added : counts_.repeated);
    }

    void skip(const LogReader::Line& line, const BadLine& bad) {
        ++counts_.skipped_lines;
        std::string_view cause = bad.message;
        bool named = has_event_ || named_ < max_named_before_first_event;
        if (bad.kind == BadLine::Kind::unknown_version) {
            counts_.incomplete = true;
            named = bad.message != last_version_message_;
            last_version_message_ = bad.message;
        } else if (!line.finished && line.text.starts_with('{') && !line.text.ends_with('}')) {
            cause = "half-written last line; if the log is still being written, the next ingest will take it";
        } else {
            has_damage_ = true;
        }
        ++(named ? named_ : unnamed_);
        if (named) {
            observer_.problem(concat({path_, ":", std::to_string(line.number), ": skipped: ", cause}));
        }
    }

    void tell(std::string_view message) { observer_.problem(concat({path_, ": ", message})); }

    void refuse(std::string_view message) {
        counts_.incomplete = true;
        tell(message);
    }

    const std::string& path_;
    EventStore& store_;
    IngestCounts& counts_;
    const IngestObserver& observer_;
    EventParser parser_;
    bool has_event_ = false;
    bool has_damage_ = false;
    uint64_t named_ = 0;
    uint64_t unnamed_ = 0;
    std::string last_version_message_;
};

} // namespace

Result<IngestCounts> ingest(const std::string& database, const std::vector<std::string>& logs,
                            const IngestObserver& observer) {
    try {
        EventStore store(database);
        IngestCounts counts;
        for (const std::string& log : logs) {
            LogImport(log, store, counts, observer).run();
        }
        return counts;
    } catch (const sqlite::Failure& failure) {
        return Error{concat({database, ": ", failure.what()})};
    }
}

} // namespace partner::report
