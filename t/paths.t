# The origin receives exactly the path that selected the location.

use v5.26;
use warnings;
use lib 't/lib';
use Test::Partner;

defaults(
    http_config => keys_directive() . link_partner('beta') . echo_origin(),
    config      => <<~'END',
        location ^~ /partnerauth { partner_endpoints; }
        location ^~ /agreed/ { partner_access beta; proxy_pass http://127.0.0.1:$TEST_NGINX_ORIGIN_PORT; }
        location / { return 404; }
        END
    more_headers => 'Cookie: ' . session_cookie('beta'),
);
run_tests();

__DATA__

=== TEST 1: paths that traverse into the agreed folder reach the origin normalised
--- request eval
[map { "GET $_" } qw(
    /private/../agreed/a  /private/%2e%2e/agreed/a  /private/x%2f..%2f..%2fagreed/a
    //agreed//a  /agreed/./a  /agreed%2Fa  http://localhost/private/../agreed/a
)]
--- response_body eval: each_of(7, "origin /agreed/a\n")

=== TEST 2: paths that traverse out of the agreed folder never reach the origin
--- request eval
[map { "GET /agreed/$_" } qw(../private  %2e%2e/private  ..%2fprivate  .%2E%2Fprivate  a//../../private)]
--- error_code eval: each_of(5, 404)

=== TEST 3: paths that only Tomcat or IIS would read as a traversal never reach the origin
--- request eval
[map { "GET /agreed/$_" } qw(..;/private  ..;x=1/private  %2e%2e%3b/private  ..\private  ..%5cprivate  a\..\..\private)]
--- error_code eval: each_of(6, 400)

=== TEST 4: what is encoded twice is not decoded on the way, and may not hide a dot segment
--- request eval: ['GET /agreed/%2561', 'GET /agreed/%252e%252e/private']
--- error_code eval: [200, 400]
--- response_body_like eval: ['\Aorigin /agreed/%2561\n', 'bad_path']

=== TEST 5: unusual but legal paths and queries arrive intact
--- request eval
[map { "GET /agreed/$_" } 'a..b/..c/d..', 'a;v=1', 'caf%C3%A9%20x', 'a%3Fb%23c', 'a?x=../..;/%2F&y=a+b%20c']
--- response_body eval
[map { "origin /agreed/$_\n" } 'a..b/..c/d..', 'a;v=1', 'caf%C3%A9%20x', 'a%3Fb%23c', 'a?x=../..;/%2F&y=a+b%20c']

=== TEST 6: an encoded line break stays encoded
--- request: GET /agreed/./a%0D%0AX-Injected:%201
--- response_body
origin /agreed/a%0D%0AX-Injected:%201

=== TEST 7: no spelling of the folder is served without a session
--- request eval
[map { "GET $_" } qw(//agreed/a  /x/../agreed/a  /%61greed/a  /agreed%2fa  /partnerauth/../agreed/a)]
--- more_headers: Sec-Fetch-Mode: cors
--- error_code eval: each_of(5, 401)

=== TEST 8: a path that starts with two slashes is not an open redirect
--- request eval
['GET //evil.example/../agreed/a?t=' . link_token('beta'), 'GET /\evil.example/../agreed/a?t=' . link_token('beta')]
--- error_code eval: each_of(2, 302)
--- response_headers_like eval: each_of(2, 'Location: http://localhost/.*')
