# Tests the entry point, the endpoints below it, and the public URL that browsers are given.

use v5.26;
use warnings;
use lib 't/lib';
use Test::Partner;

defaults(
    http_config => keys_directive() . link_partner('beta', 'title "Beta Weekly";')
        . link_partner('gamma', 'logout_url https://gamma.example/bye?x=1;') . <<~'END',
        partner alpha { oauth_url https://alpha.example; client_id publisher; client_secret secret; }
        server {
            listen $TEST_NGINX_LISTEN;
            server_name balanced.internal;
            partner_public_url https://content.example:8443/;
            location ^~ /guests { partner_endpoints; }
            location / { partner_access alpha; }
        }
        END
    config => <<~'END',
        partner_access alpha;
        location ^~ /partnerauth { partner_endpoints; }
        location / { }
        END
);
run_tests();

__DATA__

=== TEST 1: login starts a sign-in with either kind of partner, ignoring the inherited partner_access
--- request eval: ['GET /partnerauth/login?partner=alpha&url=/a', 'GET /partnerauth/login?partner=beta&url=/a']
--- error_code eval: each_of(2, 302)
--- response_headers_like eval
['Location: https://alpha\.example/oauth/auth\?.*', 'Location: https://beta\.example/go\?return_to=http%3A%2F%2Flocalhost%2Fa']

=== TEST 2: login with an unknown partner is a page, not a redirect
--- request: GET /partnerauth/login?partner=%3Cscript%3Ealert
--- error_code: 400
--- response_body_like: \A(?!.*<script>alert).*<h1

=== TEST 3: a link partner is never asked to return to another site
--- request: GET /partnerauth/login?partner=beta&url=//evil.example/
--- error_code: 302
--- response_headers
Location: https://beta.example/go?return_to=http%3A%2F%2Flocalhost%2F

=== TEST 4: the cookie check is not an open redirect
--- request eval: [map { "GET /partnerauth/check?partner=beta&url=$_" } qw(//evil.example https://evil.example /%5Cevil.example)]
--- more_headers eval: 'Cookie: ' . session_cookie('beta')
--- error_code eval: each_of(3, 302)
--- response_headers_like eval: each_of(3, 'Location: http://localhost/.*')

=== TEST 5: logout ends every session, on a page
--- request: GET /partnerauth/logout
--- more_headers eval: 'Cookie: ' . session_cookie('beta') . '; partner_alpha=damaged'
--- raw_response_headers_like: \A(?=.*partner_beta=;[^\r]*Max-Age=0)(?=.*partner_alpha=;[^\r]*Max-Age=0)
--- response_headers_like
Cache-Control: .*no-store.*
--- response_body_like: (?i)signed out

=== TEST 6: logout of one partner leaves the others, and goes to its logout_url
--- request: GET /partnerauth/logout?partner=gamma
--- more_headers eval: 'Cookie: ' . session_cookie('gamma') . '; ' . session_cookie('beta')
--- error_code: 302
--- response_headers_like
Location: https://gamma\.example/bye\?x=1
Set-Cookie: partner_gamma=;.*Max-Age=0.*
Cache-Control: .*no-store.*
--- raw_response_headers_unlike: partner_beta

=== TEST 7: logout goes to the logout_url of the only session
--- request: GET /partnerauth/logout
--- more_headers eval: 'Cookie: ' . session_cookie('gamma')
--- error_code: 302
--- response_headers
Location: https://gamma.example/bye?x=1

=== TEST 8: logout without a session is still a page
--- request: GET /partnerauth/logout
--- response_body_like: (?i)signed out

=== TEST 9: nothing else is served below the entry point
--- request eval: ['GET /partnerauth/other', 'GET /partnerauthx', 'GET /partnerauth/login/x?partner=alpha']
--- error_code eval: each_of(3, 404)

=== TEST 10: the redirect URI comes from the browser's Host header, with its port, and not from forwarding headers
--- request: GET /a
--- more_headers
Host: localhost:8080
X-Forwarded-Proto: https
X-Forwarded-Host: evil.example
--- error_code: 302
--- response_headers_like
Location: .*redirect_uri=http%3A%2F%2Flocalhost%3A8080%2Fpartnerauth%2Fcallback(&.*)?

=== TEST 11: behind a load balancer every address is the public one, under the endpoints' own path
--- request eval
['GET /a', 'GET /guests?t=' . link_token('beta', url => '/b'), 'GET /guests/login?partner=beta&url=/c']
--- more_headers
Host: balanced.internal
Cookie: a=1
--- error_code eval: each_of(3, 302)
--- response_headers_like eval
[
    'Location: .*redirect_uri=https%3A%2F%2Fcontent\.example%3A8443%2Fguests%2Fcallback(&.*)?',
    'Location: https://content\.example:8443/b',
    'Location: .*return_to=https%3A%2F%2Fcontent\.example%3A8443%2Fc',
]

=== TEST 12: a host in the request line takes precedence over the Host header, as it does in nginx
--- raw_request eval
"GET http://localhost/partnerauth/login?partner=beta HTTP/1.0\r\nHost: localhost.evil.example\r\n\r\n"
--- error_code: 302
--- raw_response_headers_unlike: evil

=== TEST 13: a logout form on another site, which sends no cookies, is asked to come back by GET
--- request eval: ["POST /partnerauth/logout\nx=1", "POST /partnerauth/logout\npartner=beta"]
--- error_code eval: each_of(2, 303)
--- response_headers eval: [map { "Location: http://localhost/partnerauth/logout$_" } q{}, '?partner=beta']

=== TEST 14: the entry point refuses a request without a link, and a method that no endpoint accepts
--- request eval: ['GET /partnerauth', 'DELETE /partnerauth/logout']
--- error_code eval: [400, 405]
