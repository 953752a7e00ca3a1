#include "report/schema.h"

#include <array>

#include "base/text.h"

namespace partner::report {
namespace {

constexpr int64_t application_id = 0x50544e52; // "PTNR"

// Every text is stored once, so that an event is a few small numbers and a report is one quick scan. Events
// are kept in the order of their IDs, which begin with the time. New events therefore go at the end, and the
// key that rejects duplicates needs no index of its own. A missing text is '', because UNIQUE lets NULLs
// repeat.
constexpr const char* version_1 = R"sql(
CREATE TABLE pages (
    id INTEGER PRIMARY KEY, partner TEXT NOT NULL, content TEXT NOT NULL, path TEXT NOT NULL,
    UNIQUE (partner, content, path));
CREATE TABLE targets (id INTEGER PRIMARY KEY, target TEXT NOT NULL UNIQUE);
CREATE TABLE members (id INTEGER PRIMARY KEY, member TEXT NOT NULL UNIQUE);
CREATE TABLE profiles (
    id INTEGER PRIMARY KEY, specialty TEXT NOT NULL, seniority TEXT NOT NULL, country TEXT NOT NULL,
    doctor TEXT NOT NULL, -- 'Yes', 'No' or ''
    tags TEXT NOT NULL,   -- the groups, as a JSON list
    UNIQUE (specialty, seniority, country, doctor, tags));
CREATE TABLE events (
    id BLOB PRIMARY KEY,   -- the bytes of a hexadecimal ID; any other as text
    time INTEGER NOT NULL, -- milliseconds since 1970
    type INTEGER NOT NULL, -- 0 login, 1 impression, 2 click
    page INTEGER NOT NULL REFERENCES pages,
    member INTEGER NOT NULL REFERENCES members,
    profile INTEGER NOT NULL REFERENCES profiles,
    target INTEGER NOT NULL REFERENCES targets
) WITHOUT ROWID;

CREATE VIEW event_log AS
SELECT CASE typeof(e.id) WHEN 'blob' THEN lower(hex(e.id)) ELSE e.id END AS id,
    strftime('%Y-%m-%dT%H:%M:%fZ', e.time / 1000.0, 'unixepoch') AS time,
    CASE e.type WHEN 0 THEN 'login' WHEN 1 THEN 'impression' WHEN 2 THEN 'click' END AS type,
    partner, nullif(content, '') AS content, nullif(path, '') AS path, members.member AS member,
    nullif(targets.target, '') AS target, nullif(specialty, '') AS specialty,
    nullif(seniority, '') AS seniority, nullif(country, '') AS country,
    CASE doctor WHEN 'Yes' THEN 1 WHEN 'No' THEN 0 END AS doctor, nullif(tags, '') AS "groups"
FROM events AS e
JOIN pages ON pages.id = e.page
JOIN members ON members.id = e.member
JOIN profiles ON profiles.id = e.profile
JOIN targets ON targets.id = e.target;
)sql";

// The SQL at position N takes a database from version N to version N + 1. Never edit a released migration.
// A new scope needs its column in "profiles", in that table's UNIQUE constraint, and in the view. SQLite
// cannot alter a constraint, so the migration has to copy the table, with its IDs.
constexpr std::array migrations{version_1};
constexpr auto latest_version = static_cast<int64_t>(migrations.size());

bool is_empty(sqlite::Connection& database) {
    return database.integer("SELECT count(*) FROM sqlite_master") == 0;
}

int64_t checked_version(sqlite::Connection& database) {
    if (is_empty(database)) {
        throw sqlite::Failure("the database is empty; fill it with \"partnerctl ingest\"");
    }
    if (database.integer("PRAGMA application_id") != application_id) {
        throw sqlite::Failure("another program's database; give --db a file of its own");
    }
    const int64_t version = database.integer("PRAGMA user_version");
    if (version < 1 || version > latest_version) {
        throw sqlite::Failure(fmt::format(
            "the database has schema version {}, and this partnerctl knows version {}; upgrade partnerctl",
            version, latest_version));
    }
    return version;
}

void migrate(sqlite::Connection& database) {
    database.execute("BEGIN IMMEDIATE");
    for (int64_t version = is_empty(database) ? 0 : checked_version(database); version < latest_version;
         ++version) {
        database.execute(fmt::format("{}; PRAGMA application_id = {}; PRAGMA user_version = {}",
                                     migrations.at(static_cast<size_t>(version)), application_id,
                                     version + 1));
    }
    database.execute("COMMIT");
}

} // namespace

sqlite::Connection open_for_ingest(const std::string& path) {
    sqlite::Connection database(path, true);
    database.execute("PRAGMA cache_size = -49152"); // 48 MB
    migrate(database);
    return database;
}

sqlite::Connection open_for_report(const std::string& path) {
    sqlite::Connection database(path, false);
    if (checked_version(database) < latest_version) {
        migrate(database);
    }
    database.execute("BEGIN");
    return database;
}

} // namespace partner::report
