# Tests how cookies are read, how they are hidden from the origin, and their attributes.

use v5.26;
use warnings;
use lib 't/lib';
use Test::Partner;

my $locations = <<~'END';
    location ^~ /partnerauth { partner_endpoints; }
    location /beta/ { partner_access beta; proxy_pass http://127.0.0.1:$TEST_NGINX_ORIGIN_PORT; }
    location /open/ { proxy_pass http://127.0.0.1:$TEST_NGINX_ORIGIN_PORT; }
    END

defaults(
    http_config => keys_directive() . link_partner('beta') . link_partner('gamma') . echo_origin('[$http_cookie]')
        . <<~"END",
        partner alpha { oauth_url https://alpha.example; client_id publisher; client_secret secret; }
        server {
            listen \$TEST_NGINX_LISTEN;
            server_name framed.example;
            partner_public_url https://www.content.example;
            partner_cookie name=guest domain=content.example samesite=none partitioned;
            $locations
        }
        END
    config  => $locations,
    request => 'GET /beta/a',
);
run_tests();

__DATA__

=== TEST 1: the session cookie has the default attributes
--- request eval: 'GET /partnerauth?t=' . link_token('beta')
--- error_code: 302
--- raw_response_headers_like eval
'Set-Cookie: partner_beta=[\w.-]+' . CORE::join q{}, map { "(?=[^\r]*; (?:$_)[;\r])" } qw(Path=/ HttpOnly SameSite=Lax Max-Age=28800)
--- raw_response_headers_unlike: Secure|Domain|Partitioned

=== TEST 2: partner_cookie and an https public URL set the attributes of the session cookie and the sign-in cookie
--- request eval: ['GET /partnerauth?t=' . link_token('beta'), 'GET /partnerauth/login?partner=alpha']
--- more_headers: Host: framed.example
--- error_code eval: each_of(2, 302)
--- raw_response_headers_like eval
my $attributes = CORE::join q{}, map { "(?=[^\r]*; (?:$_)[;\r])" } qw(HttpOnly Secure SameSite=None Partitioned Domain=content.example);
["Set-Cookie: guest_beta=$attributes", "Set-Cookie: guest-\\w+=$attributes"]

=== TEST 3: logout removes the cookie with the attributes that set it
--- request: GET /partnerauth/logout
--- more_headers eval: "Host: framed.example\nCookie: " . session_cookie('beta') =~ s/partner_/guest_/r
--- raw_response_headers_like eval
'Set-Cookie: guest_beta=' . CORE::join q{},
    map { "(?=[^\r]*; (?:$_)[;\r])" } qw(Max-Age=0 Path=/ Secure SameSite=None Partitioned Domain=content.example)

=== TEST 4: only a cookie with the configured name is accepted
--- request eval: each_of(2, 'GET /beta/a')
--- more_headers eval: [map { "Host: framed.example\nCookie: " . session_cookie('beta') =~ s/partner_/$_/r } qw(guest_ partner_)]
--- error_code eval: [200, 302]

=== TEST 5: the origin gets the site's own cookies and none of the module's
--- more_headers eval
CORE::join '; ', 'Cookie: a=1', session_cookie('beta'), 'partnership=2', session_cookie('gamma'), 'z="x y"'
--- response_body
[a=1; partnership=2; z="x y"]

=== TEST 6: the origin does not get the module's cookies on an open location either
--- request: GET /open/a
--- more_headers eval: 'Cookie: a=1; ' . session_cookie('beta')
--- response_body
[a=1]

=== TEST 7: a site's own cookie that only starts like the module's is kept
--- more_headers eval: 'Cookie: partner_id=7; ' . session_cookie('beta')
--- response_body
[partner_id=7]

=== TEST 8: several Cookie headers are handled
--- more_headers eval: "Cookie: a=1\nCookie: " . session_cookie('beta') . "\nX-Between: 1\nCookie: b=2"
--- response_body
[a=1; b=2]

=== TEST 9: cookies are handled among many headers, which nginx stores in several list parts
--- more_headers eval: CORE::join "\n", (map { "X-$_: 1" } 1 .. 19), 'Cookie: ' . session_cookie('beta'), 'Cookie: b=2', map { "Y-$_: 1" } 1 .. 30
--- response_body
[b=2]

=== TEST 10: other people's malformed cookies, and stale copies of ours, do not hide the good one
--- request eval: each_of(8, 'GET /beta/a')
--- more_headers eval
my $good = session_cookie('beta');
[map { "Cookie: $_" }
    "novalue; =noname; ;; $good", qq{json={"a":"b,c"}; $good}, qq{open="quote; $good}, "caf\xE9=\xFF;$good;",
    "partner_beta=stale; $good", "$good; partner_beta=stale", "partner_beta=; $good", "a=1;\t $good ; b=2"]
--- response_body_unlike eval: each_of(8, 'partner_beta')

=== TEST 11: an empty, damaged, renamed or misplaced cookie is ignored
--- request eval: each_of(8, 'GET /beta/a')
--- more_headers eval
my $good = session_cookie('beta');
[map { "Sec-Fetch-Mode: cors\nCookie: $_" }
    q{}, 'partner_beta', 'partner_beta=', 'partner_beta=' . 'A' x 6000, "${good}AAAA", "x$good", "other=$good",
    session_cookie('gamma') =~ s/partner_gamma/partner_beta/r]
--- error_code eval: each_of(8, 401)

=== TEST 12: a link is not accepted as a cookie, nor a cookie as a link
--- request eval: ['GET /beta/a', 'GET /partnerauth?t=' . session_cookie('beta') =~ s/.*=//r]
--- more_headers eval: 'Cookie: partner_beta=' . link_token('beta')
--- error_code eval: [302, 403]
