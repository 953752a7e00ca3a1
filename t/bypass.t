# No other directive in a configuration can bypass the access check.

use v5.26;
use warnings;
use lib 't/lib';
use Test::Partner;

fixture('site/protected/secret.html', "secret\n");
fixture('site/protected/index.html',  "secret\n");
fixture('site/protected/kept.html',   "secret\n");
fixture('site/files/report.txt',  "report\n");
fixture('site/ssi/page.html',     qq{[<!--# include virtual="/protected/secret.html" -->]\n});
fixture('site/ssi/early.html',    qq{[<!--# include virtual="/early/last" -->]\n});
fixture('site/users',             "admin:{PLAIN}password\n");

defaults(
    http_config => keys_directive() . link_partner('beta') . link_partner('gamma') . echo_origin() . <<~'END',
        upstream origin { server 127.0.0.1:$TEST_NGINX_ORIGIN_PORT; }
        END
    config => <<~'END',
        root $TEST_NGINX_FIXTURES/site;
        add_header X-Content $partner_content;
        location ^~ /partnerauth { partner_endpoints; }
        location /protected/ { partner_access beta; }
        location @protected  { partner_access beta; proxy_pass http://origin; }
        location @open   { proxy_pass http://origin; }
        location @file   { }
        location = /app  { proxy_pass http://origin; }
        location = /tried { try_files /none @open; }
        location /files/ { internal; }

        location /satisfy/       { partner_access beta; satisfy any; allow all; proxy_pass http://origin; }
        location /satisfy/basic/ {
            partner_access beta;
            satisfy any;
            auth_basic staff;
            auth_basic_user_file $TEST_NGINX_FIXTURES/site/users;
            proxy_pass http://origin;
        }
        location /satisfy/files/ { partner_access beta; satisfy any; allow all; try_files /none @open; }
        location /denied/        { partner_access beta; deny all; proxy_pass http://origin; }

        location /to/files    { try_files /none /protected/secret.html; }
        location /to/named    { try_files /none @protected; }
        location /to/error    { error_page 404 = /protected/secret.html; return 404; }
        location /to/rewrite  { rewrite ^ /protected/secret.html last; }
        location /to/accel    { proxy_pass http://127.0.0.1:$TEST_NGINX_SERVER_PORT/accel/protected/secret.html; }
        location ~ ^/accel(.*) { add_header X-Accel-Redirect $1; return 200; }

        location /from/named  { partner_access beta;  try_files /none @open; }
        location /from/files  { partner_access beta;  try_files /none /files/report.txt; }
        location /from/error  { partner_access beta;  error_page 404 = /files/report.txt; }
        location /from/accel  {
            partner_access beta;
            proxy_pass http://127.0.0.1:$TEST_NGINX_SERVER_PORT/accel/files/report.txt;
        }
        location /from/gamma  { partner_access gamma; try_files /none /protected/secret.html; }

        location /early/last  { partner_access beta;  rewrite ^ /files/report.txt last; }
        location /early/named { partner_access beta;  error_page 418 = @open; return 418; }
        location /early/twice { partner_access gamma; rewrite ^ /early/last last; }
        location /early/login { partner_access beta;  rewrite ^ /partnerauth/login?partner=gamma last; }
        location /early/gone  { partner_access beta;  error_page 410 /files/report.txt; return 410; }
        location /early/app   { partner_access beta;  error_page 404 @open; return 404; }
        location /early/front { partner_access beta;  error_page 404 /app; return 404; }
        location /early/tried { partner_access beta;  error_page 404 /tried; return 404; }
        location /protected/kept { partner_access beta; error_page 404 @file; return 404; }
        location /early/said  { partner_access beta;  return 200 "hello $partner_name"; }
        location /early/error { error_page 410 /early/last; return 410; }

        location /self/  { partner_access beta; error_page 401 403 =200 /protected/secret.html; }
        location /if/    { partner_access beta; if ($arg_x) { set $y 1; } proxy_pass http://origin; }
        location /limit/ { partner_access beta; limit_except GET { allow all; } proxy_pass http://origin; }
        location /outer/ { partner_access beta; location ~ \.pdf$ { proxy_pass http://origin; } }
        location /ssi/   { ssi on; ssi_types *; }
        location /any/   { ssi on; ssi_types *; partner_access any; alias $TEST_NGINX_FIXTURES/site/ssi/; }
        END
    more_headers => 'Sec-Fetch-Mode: cors',
);
run_tests();

__DATA__

=== TEST 1: "satisfy any" does not accept an address or a password in place of a session
--- request eval: ['GET /satisfy/a', 'GET /satisfy/basic/a', 'GET /satisfy/files/a']
--- more_headers
Sec-Fetch-Mode: cors
Authorization: Basic YWRtaW46cGFzc3dvcmQ=
--- error_code eval: each_of(3, 401)

=== TEST 2: under satisfy any a navigation is still sent to sign in
--- request: GET /satisfy/a
--- more_headers: Sec-Fetch-Mode: navigate
--- error_code: 302

=== TEST 3: a session does not replace nginx's own access checks
--- request eval: ['GET /satisfy/a', 'GET /satisfy/basic/a', 'GET /denied/a']
--- more_headers eval: 'Cookie: ' . session_cookie('beta')
--- error_code eval: [200, 401, 403]

=== TEST 4: internal redirects into a protected location are checked
--- request eval: [map { "GET $_" } qw(/to/files /to/named /to/error /to/rewrite /to/accel /protected/)]
--- error_code eval: each_of(6, 401)
--- response_body_unlike eval: each_of(6, '\A(secret|origin)')

=== TEST 5: internal redirects into a protected location are allowed with a session
--- request eval: [map { "GET $_" } qw(/to/files /to/named /to/error /to/rewrite /to/accel /protected/)]
--- more_headers eval: 'Cookie: ' . session_cookie('beta')
--- response_body_like eval: each_of(6, '\A(secret|origin)')
--- response_headers_like eval: each_of(6, 'Cache-Control: .*private.*')

=== TEST 6: a protected location that redirects to an open one is checked first
--- request eval: [map { "GET /from/$_" } qw(named files error accel)]
--- error_code eval: each_of(4, 401)

=== TEST 7: the response stays private after a redirect to an open location
--- request eval: [map { "GET /from/$_" } qw(named files error accel)]
--- more_headers eval: 'Cookie: ' . session_cookie('beta')
--- response_body eval: ["origin /from/named\n", ("report\n") x 3]
--- response_headers_like eval: each_of(4, 'Cache-Control: .*private.*')

=== TEST 8: a session for one partner's location does not open another's after a redirect
--- request: GET /from/gamma
--- more_headers eval: "Sec-Fetch-Mode: cors\nCookie: " . session_cookie('gamma')
--- error_code: 401

=== TEST 9: a member of both partners passes both checks
--- request: GET /from/gamma
--- more_headers eval: 'Cookie: ' . session_cookie('gamma') . '; ' . session_cookie('beta')
--- response_body
secret

=== TEST 10: an error_page that points at protected content does not serve it
--- request: GET /self/a
--- error_code: 401
--- response_body_unlike: \Asecret

=== TEST 11: if, limit_except and nested locations inherit partner_access
--- request eval: ['GET /if/a?x=1', "POST /limit/a\nx=1", 'GET /outer/a.pdf']
--- error_code eval: each_of(3, 401)

=== TEST 12: an open page cannot include a protected one for a visitor without a session
--- request: GET /ssi/page.html
--- response_body_unlike: \[secret

=== TEST 13: an open page cannot include a protected one for a member either, as a shared cache could store the result
--- request: GET /ssi/page.html
--- more_headers eval: 'Cookie: ' . session_cookie('beta')
--- response_body_unlike: \[secret
--- error_log: give it partner_access too

=== TEST 14: a protected page includes only what is agreed with the member's partner
--- request eval: each_of(2, 'GET /any/page.html')
--- more_headers eval: [map { 'Cookie: ' . session_cookie($_) } qw(beta gamma)]
--- response_body_like eval: ['\A\[secret', '\A\[(?!secret)']

=== TEST 15: leaving a protected location before the access phase does not skip its check
--- request eval: [map { "GET /early/$_" } qw(last named twice error)]
--- error_code eval: each_of(4, 401)
--- response_body_unlike eval: each_of(4, '\A(report|origin)')

=== TEST 16: after such a rewrite a member is allowed, and the content keeps its name and stays private
--- request eval: [map { "GET /early/$_" } qw(last named twice)]
--- more_headers eval: 'Cookie: ' . session_cookie('gamma') . '; ' . session_cookie('beta')
--- response_body eval: ["report\n", "origin /early/named\n", "report\n"]
--- response_headers_like eval: [map { "X-Content: /early/$_\nCache-Control: .*private.*" } qw(last named twice)]

=== TEST 17: every protected location that a request passes through is checked
--- request eval: each_of(2, 'GET /early/twice')
--- more_headers eval: [map { "Sec-Fetch-Mode: cors\nCookie: " . session_cookie($_) } qw(beta gamma)]
--- error_code eval: each_of(2, 401)

=== TEST 18: those locations are checked in a subrequest too
--- request: GET /ssi/early.html
--- response_body_unlike: \[report

=== TEST 19: the endpoints and the site's error pages stay open
--- request eval: ['GET /early/login', 'GET /early/gone']
--- error_code eval: [302, 410]

=== TEST 20: an error page that could show the protected content is checked
--- request eval: [(map { "GET /early/$_" } qw(app front tried)), 'GET /protected/kept.html']
--- error_code eval: each_of(4, 401)
--- response_body_unlike eval: each_of(4, '\A(secret|origin)')

=== TEST 21: the response of "return" is for members only
--- request: GET /early/said
--- error_code: 401
--- response_body_unlike: hello

=== TEST 22: a "return" response that describes a member is private
--- request: GET /early/said
--- more_headers eval: 'Cookie: ' . session_cookie('beta')
--- response_body chomp
hello beta
--- response_headers
Cache-Control: private
