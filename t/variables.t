# Tests the variables: what a partner sends, and what the origin and the logs are given.

use v5.26;
use warnings;
use lib 't/lib';
use Test::Partner;

defaults(
    http_config => keys_directive() . link_partner('beta') . link_partner('gamma')
        . echo_origin('$http_x_name|$http_x_specialty|$http_x_member', 'underscores_in_headers on;'),
    config => <<~'END',
        add_header X-Reason $partner_reason always;
        location ^~ /partnerauth { partner_endpoints; }

        # "return" would respond before the access check, so these locations pass the request on to it.
        location @profile {
            return 200 "$partner_specialty|$partner_seniority|$partner_country|$partner_doctor|$partner_groups";
        }
        location @content { return 200 "$partner_name|$partner_content"; }
        location /profile { partner_access beta gamma; try_files /none @profile; }
        location /default/ { partner_access beta; try_files /none @content; }
        location /named/   { partner_access beta; partner_content "easd-$arg_year"; try_files /none @content; }
        location /open     { return 200 "[$partner_name$partner_member$partner_doctor$partner_groups]"; }

        location /early {
            partner_access beta;
            if ($partner_doctor = 0) { return 403; }
            try_files /none @content;
        }

        location /plain { partner_access beta; proxy_pass http://127.0.0.1:$TEST_NGINX_ORIGIN_PORT; }
        location /told {
            partner_access beta;
            proxy_set_header X-Name      $partner_name;
            proxy_set_header X-Specialty $partner_specialty;
            proxy_set_header X-Member    $partner_member;
            proxy_pass http://127.0.0.1:$TEST_NGINX_ORIGIN_PORT;
        }
        END
    request => 'GET /profile',
);
run_tests();

__DATA__

=== TEST 1: the variables hold the whole profile
--- more_headers eval
'Cookie: ' . session_cookie('beta',
    specialty => 'Cardiology', seniority => 'Consultant', country => 'GB', doctor => \1, groups => ['50-59', 'north'])
--- response_body chomp
Cardiology|Consultant|GB|1|50-59,north

=== TEST 2: names are matched ignoring case, spaces, _ and -; speciality is specialty, and extra is groups
--- more_headers eval
'Cookie: ' . session_cookie('beta', userid => undef,
    'User-ID' => 1, SPECIALITY => 'Renal', 'Senior ity' => 'Trainee', _country_ => 'FR', Doctor => 0, extra => 'a, b ,,c')
--- response_body chomp
Renal|Trainee|FR|0|a,b,c

=== TEST 3: the doctor value is normalised
--- request eval: each_of(12, 'GET /profile')
--- more_headers eval
[map { 'Cookie: ' . session_cookie('beta', doctor => $_) } \1, 1, '1', 'true', 'Yes', \0, 0, '0', 'FALSE', 'no', 'maybe', undef]
--- response_body eval: [('|||1|') x 5, ('|||0|') x 5, ('||||') x 2]

=== TEST 4: values that could name a person are dropped
--- request eval: each_of(7, 'GET /profile')
--- more_headers eval
[map { 'Cookie: ' . session_cookie('beta', specialty => $_, country => 'GB', groups => ['kept', $_]) }
    'someone@mail.example', 'write to someone@mail.example', '+44 20 7946 0123', '07700900123', '(020) 7946-0123',
    'SW1A 1AA', 'ec1a1bb']
--- response_body eval: each_of(7, '||GB||kept')

=== TEST 5: values that only resemble them stay
--- more_headers eval: 'Cookie: ' . session_cookie('beta', groups => ['SW1A', '50-59', '2019-2020', 'ST3', 'type 2', 7])
--- response_body chomp
||||SW1A,50-59,2019-2020,ST3,type 2,7

=== TEST 6: a value over 200 bytes, and groups beyond 50, are dropped
--- more_headers eval
'Cookie: ' . session_cookie('beta', specialty => 'a' x 201, seniority => 'b' x 200, groups => [map { "g$_" } 1 .. 60])
--- response_body eval: '|' . 'b' x 200 . '|||' . CORE::join ',', map { "g$_" } 1 .. 50

=== TEST 7: the origin gets no profile unless it is told
--- request: GET /plain
--- more_headers eval: 'Cookie: ' . session_cookie('beta', specialty => 'Renal')
--- response_body
||

=== TEST 8: a client's own copy of a header does not replace an empty value, however it is spelt
--- request: GET /told
--- more_headers eval: "X-Specialty: Forged\nX_Specialty: Forged\nX-Name: forged\nCookie: " . session_cookie('beta')
--- response_body_like: \Abeta\|\|[\w-]{16,}\n\z

=== TEST 9: control characters cannot split a header, and other text gets through
--- request eval: each_of(3, 'GET /told')
--- more_headers eval
[map { 'Cookie: ' . session_cookie('beta', specialty => $_) } "a\r\nX-Member: forged", "a\0b\e[1m\x7F", "P\x{e9}diatrie \x{5fc3}"]
--- response_body_like eval
[('\Abeta\|[^\x00-\x1F\x7F]*\|[\w-]{16,}\n\z') x 2, "\\Abeta\\|P\xC3\xA9diatrie \xE5\xBF\x83\\|"]

=== TEST 10: $partner_content is the location's name unless it is set
--- request eval: ['GET /default/a', 'GET /named/a?year=2019']
--- more_headers eval: 'Cookie: ' . session_cookie('beta')
--- response_body eval: ['beta|/default/', 'beta|easd-2019']

=== TEST 11: in an open location the variables are empty, with or without a session
--- request: GET /open
--- more_headers eval: 'Cookie: ' . session_cookie('beta', doctor => 1)
--- response_body chomp
[]

=== TEST 12: $partner_reason is one word for each decision
--- request eval: ['GET /plain', 'GET /plain/none', 'GET /partnerauth?t=x']
--- more_headers eval: ['Cookie: ' . session_cookie('beta'), ('Accept: text/html') x 2]
--- error_code eval: [200, 302, 403]
--- response_headers eval: [map { "X-Reason: $_" } qw(session sign_in link_malformed)]

=== TEST 13: a session from before the agreement was narrowed shows only what is agreed now
--- http_config eval
keys_directive() . link_partner('beta', 'scopes country groups; keep_groups north;') . link_partner('gamma')
--- more_headers eval: 'Cookie: ' . session_cookie('beta', specialty => 'Renal', country => 'GB', groups => 'south,north')
--- response_body chomp
||GB||north

=== TEST 14: "if" sees the session, though it runs before the access check
--- request eval: each_of(2, 'GET /early')
--- more_headers eval: [map { 'Cookie: ' . session_cookie('beta', doctor => $_) } qw(no yes)]
--- error_code eval: [403, 200]

=== TEST 15: "if" does not see the session of a partner that is not agreed
--- more_headers eval: "Sec-Fetch-Mode: cors\nCookie: " . session_cookie('gamma', doctor => 'no')
--- request: GET /early
--- error_code: 401
