#include "session/session.h"

#include "base/bytes.h"

namespace partner {
namespace {

constexpr size_t time_width = 6;

enum DoctorByte { unknown = 0, no = 1, yes = 2 };

} // namespace

// The version stands in front of the sealed value. A later field goes at the end, where this reader ignores
// it.
std::string write_session(const Session& session) {
    ByteWriter record(160 + session.groups.size() + session.credential.size());
    record.fixed(session.id);
    record.integer(session.issued.time_since_epoch().count(), time_width);
    record.integer(session.expires.time_since_epoch().count(), time_width);
    record.integer(!session.doctor ? unknown : *session.doctor ? yes : no, 1);
    record.integer(static_cast<uint8_t>(session.credential_kind), 1);
    for (const std::string_view text : {session.member, session.specialty, session.seniority, session.country,
                                        session.groups, session.credential}) {
        record.text(text);
    }
    return record.take();
}

std::optional<Session> read_session(std::string_view record) {
    ByteReader reader(record);
    Session session;
    session.id = reader.fixed(Session::id_size);
    session.issued = Time(Duration(reader.integer(time_width)));
    session.expires = Time(Duration(reader.integer(time_width)));
    if (const uint64_t doctor = reader.integer(1); doctor != unknown) {
        session.doctor = doctor == yes;
    }
    session.credential_kind = static_cast<Session::Credential>(reader.integer(1));
    for (std::string_view* text : {&session.member, &session.specialty, &session.seniority, &session.country,
                                   &session.groups, &session.credential}) {
        *text = reader.text();
    }
    return reader.ok() ? std::optional(session) : std::nullopt;
}

} // namespace partner
