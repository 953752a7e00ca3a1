# Tests which requests are allowed, which are redirected to sign in, and which are denied.

use v5.26;
use warnings;
use lib 't/lib';
use Test::Partner;

defaults(
    http_config => keys_directive() . link_partner('beta') . link_partner('gamma', 'title "Gamma <&> Weekly";')
        . echo_origin() . <<~'END',
        partner alpha { oauth_url https://alpha.example; client_id publisher; client_secret secret; }
        upstream origin { server 127.0.0.1:$TEST_NGINX_ORIGIN_PORT; }
        END
    config => <<~'END',
        partner_access beta;
        location ^~ /partnerauth { partner_endpoints; }
        location /inherits/ { proxy_pass http://origin; }
        location /open/     { partner_access off;         proxy_pass http://origin; }
        location /alpha/    { partner_access alpha;       proxy_pass http://origin; }
        location /beta/     { partner_access beta;        proxy_pass http://origin; }
        location /both/     { partner_access alpha gamma; proxy_pass http://origin; }
        location /assets/   { partner_access any;         proxy_pass http://origin; }
        location /custom/ {
            partner_access alpha gamma;
            error_page 401 /open/choose;
            proxy_pass http://origin;
        }
        END
);
run_tests();

__DATA__

=== TEST 1: a session of an agreed partner gets the content, by any method
--- request eval
['GET /beta/a?b=c', "POST /beta/a\nx=1", 'DELETE /beta/a', 'GET /inherits/a']
--- more_headers eval: 'Cookie: ' . session_cookie('beta')
--- response_body eval
["origin /beta/a?b=c\n", "origin /beta/a\n", "origin /beta/a\n", "origin /inherits/a\n"]
--- response_headers_like eval: each_of(4, 'Cache-Control: .*private.*')
--- raw_response_headers_unlike eval: each_of(4, 'Set-Cookie')

=== TEST 2: "off" opens a location in a protected server, and leaves its response unchanged
--- request: GET /open/a
--- response_body
origin /open/a
--- response_headers
!Cache-Control
!Set-Cookie

=== TEST 3: without a session, a request for one OAuth partner is redirected to its authorize URL
--- request: GET /alpha/a
--- error_code: 302
--- response_headers_like
Location: https://alpha\.example/oauth/auth\?.*state=.*
Cache-Control: .*no-store.*

=== TEST 4: without a session, a request for one link partner is redirected to its refresh URL, with the full URL
--- request: GET /inherits/a?b=c&d=%2F
--- error_code: 302
--- response_headers_like
Location: https://beta\.example/go\?return_to=http%3A%2F%2Flocalhost%2Finherits%2Fa%3Fb%3Dc%26d%3D%252F
Cache-Control: .*no-store.*

=== TEST 5: with several partners, a page offers a choice of the agreed partners only
--- request: GET /both/a?x=1
--- error_code: 401
--- response_headers_like
Content-Type: text/html; charset=utf-8
Cache-Control: .*no-store.*
--- response_body_like: \A(?!.*partner=beta).*partner=alpha.*partner=gamma.*Gamma &lt;&amp;&gt; Weekly

=== TEST 6: that page escapes the requested URL
--- request: GET /both/"><script>alert(1)</script>?"><script>alert(2)</script>
--- error_code: 401
--- response_body_unlike: <script>alert

=== TEST 7: ?partner= picks one of several
--- request eval
['GET /both/a?partner=alpha', 'GET /both/a?x=1&partner=gamma']
--- error_code eval: each_of(2, 302)
--- response_headers_like eval
['Location: https://alpha\.example/.*', 'Location: https://gamma\.example/go.*']

=== TEST 8: with ?partner=, the session of another agreed partner is ignored
--- request eval
['GET /both/a', 'GET /both/a?partner=gamma', 'GET /both/a?partner=alpha']
--- more_headers eval: 'Cookie: ' . session_cookie('gamma')
--- error_code eval: [200, 200, 302]

=== TEST 9: ?partner= cannot select a partner that is not agreed
--- request eval
['GET /both/a?partner=beta', 'GET /both/a?partner=nobody', 'GET /both/a?partner=']
--- more_headers eval: 'Cookie: ' . session_cookie('beta')
--- error_code eval: [403, 401, 401]

=== TEST 10: a session of one partner gives no access to the content of another
--- request eval: ['GET /beta/a', 'GET /alpha/a']
--- more_headers eval: 'Cookie: ' . session_cookie('gamma')
--- error_code eval: each_of(2, 302)

=== TEST 11: navigations are redirected
--- request eval: [('GET /alpha/a') x 4, 'HEAD /alpha/a']
--- more_headers eval
[
    'Accept: */*',
    'Accept: application/xhtml+xml, TEXT/HTML;q=0.9',
    "Sec-Fetch-Mode: navigate\nAccept: image/png",
    "Sec-Fetch-Mode: navigate\nX-Requested-With: com.example.webview",
    'Accept: text/html',
]
--- error_code eval: each_of(5, 302)

=== TEST 12: other requests get 401, with no redirect and no cookie
--- request eval: [('GET /alpha/a') x 5, "POST /alpha/a\nx=1", 'OPTIONS /alpha/a', 'GET /beta/a']
--- more_headers eval
[
    "Sec-Fetch-Mode: cors\nAccept: text/html",
    'Sec-Fetch-Mode: no-cors',
    "X-Requested-With: XMLHttpRequest\nAccept: text/html",
    'Accept: application/json',
    'Accept: image/webp,*/*',
    'Sec-Fetch-Mode: navigate',
    'Accept: */*',
    'Sec-Fetch-Mode: cors',
]
--- error_code eval: each_of(8, 401)
--- raw_response_headers_unlike eval: each_of(8, 'Location|Set-Cookie')
--- response_headers_like eval: each_of(8, 'Cache-Control: .*no-store.*')

=== TEST 13: "any" accepts a session of every partner
--- request eval: each_of(2, 'GET /assets/a.css')
--- more_headers eval: [map { 'Cookie: ' . session_cookie($_) } qw(beta gamma)]
--- response_body eval: each_of(2, "origin /assets/a.css\n")

=== TEST 14: "any" never starts a sign-in
--- request eval: ['GET /assets/a.css', 'GET /assets/a.css?partner=alpha']
--- error_code eval: each_of(2, 401)
--- raw_response_headers_unlike eval: each_of(2, 'Location|Set-Cookie')

=== TEST 15: HEAD gets a page's headers and no body
--- request: HEAD /both/a
--- error_code: 401
--- response_body_like: \A\z

=== TEST 16: error_page replaces the page
--- request: GET /custom/a
--- error_code: 401
--- response_body
origin /open/choose
--- response_headers_like
Cache-Control: .*(no-store|private).*

=== TEST 17: conditional and Range requests get nothing without a session
--- request: GET /beta/a
--- more_headers
Sec-Fetch-Mode: no-cors
Range: bytes=0-1
If-None-Match: *
--- error_code: 401
