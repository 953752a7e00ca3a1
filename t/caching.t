# No shared cache may store a protected response, whatever the origin or the configuration says.

use v5.26;
use warnings;
use lib 't/lib';
use Test::Partner;

fixture('site/files/a.mp3', '0123456789');

defaults(
    http_config => keys_directive() . link_partner('beta') . <<~'END',
        proxy_cache_path pages_cache keys_zone=pages:1m;
        upstream origin { server 127.0.0.1:$TEST_NGINX_ORIGIN_PORT; }
        server {
            listen 127.0.0.1:$TEST_NGINX_ORIGIN_PORT;
            add_header Cache-Control     $http_x_first  always;
            add_header Cache-Control     $http_x_second always;
            add_header Surrogate-Control max-age=600    always;
            add_header CDN-Cache-Control max-age=600    always;
            location /        { return 200 "origin\n"; }
            location /missing { return 404; }
            location /moved   { return 301 /there; }
        }
        END
    config => <<~'END',
        partner_access beta;
        location ^~ /partnerauth { partner_endpoints; expires 1d; }
        location /        { proxy_pass http://origin; }
        location /open    { proxy_pass http://origin; partner_access off; }
        location /expires { proxy_pass http://origin; expires 1d; add_header Cache-Control public always; }
        location /cached  { proxy_pass http://origin; proxy_cache pages; proxy_cache_valid 1h; }
        location /files/  { root $TEST_NGINX_FIXTURES/site; }
        END
    more_headers => 'Cookie: ' . session_cookie('beta'),
);
run_tests();

__DATA__

=== TEST 1: every response is private, and has no header left that addresses a shared cache
--- request eval: each_of(5, 'GET /a')
--- more_headers eval
my $cookie = 'Cookie: ' . session_cookie('beta');
[
    $cookie,
    "$cookie\nX-First: public, max-age=600",
    "$cookie\nX-First: PUBLIC,S-MAXAGE=600",
    "$cookie\nX-First: max-age=600\nX-Second: public",
    qq{$cookie\nX-First: private="Set-Cookie", max-age=600},
]
--- response_headers_like eval: each_of(5, 'Cache-Control: (.*, ?)?private(,.*)?')
--- raw_response_headers_unlike eval: each_of(5, '(?i)public|s-maxage|Surrogate-Control|CDN-Cache-Control')

=== TEST 2: the browser may still cache the response for as long as the origin said, and no longer
--- request eval: each_of(3, 'GET /a')
--- more_headers eval
[map { 'Cookie: ' . session_cookie('beta') . "\nX-First: $_" } 'public, max-age=600', 'no-store', 'no-cache']
--- response_headers_like eval: [map { "Cache-Control: .*$_.*" } qw(max-age=600 no-store no-cache)]

=== TEST 3: the origin's errors and redirects are private too
--- request eval: ['GET /missing', 'GET /moved']
--- error_code eval: [404, 301]
--- response_headers_like eval: each_of(2, 'Cache-Control: .*private.*')

=== TEST 4: expires and add_header do not make the response public
--- request: GET /expires
--- response_headers_like
Cache-Control: .*private.*
--- raw_response_headers_unlike: public

=== TEST 5: expires and add_header do not make a redirect or a denial cacheable
--- request eval: ['GET /expires', 'GET /partnerauth?t=' . link_token('beta'), 'GET /expires']
--- more_headers eval: ['Accept: text/html', 'Accept: text/html', 'Accept: application/json']
--- error_code eval: [302, 302, 401]
--- response_headers_like eval: each_of(3, 'Cache-Control: .*no-store.*')

=== TEST 6: a page in nginx's own cache is for members only
--- request eval: each_of(3, 'GET /cached')
--- more_headers eval: [('Cookie: ' . session_cookie('beta')) x 2, 'Accept: text/html']
--- error_code eval: [200, 200, 302]
--- response_headers_like eval: [map { "Cache-Control: .*$_.*" } qw(private private no-store)]

=== TEST 7: ranges and revalidation work, and their responses are private
--- request eval: each_of(2, 'GET /files/a.mp3')
--- more_headers eval: [map { 'Cookie: ' . session_cookie('beta') . "\n$_" } 'Range: bytes=2-4', 'If-None-Match: *']
--- error_code eval: [206, 304]
--- response_body eval: ['234', q{}]
--- response_headers_like eval: each_of(2, 'Cache-Control: .*private.*')

=== TEST 8: an open location keeps the origin's headers
--- request: GET /open
--- more_headers: X-First: public, max-age=600
--- response_headers
Cache-Control: public, max-age=600
Surrogate-Control: max-age=600
CDN-Cache-Control: max-age=600
