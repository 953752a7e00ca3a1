# Tests signed links: where a valid link leads, and what happens to an invalid one.

use v5.26;
use warnings;
use lib 't/lib';
use Test::Partner;

defaults(
    http_config => keys_directive() . link_partner('beta', 'landing /beta/home;')
        . link_partner('gamma',   'id gp-42; link_max_age 5m;')
        . link_partner('narrow',  'link_audience https://content.example;')
        . link_partner('doctors', 'scopes doctor; require_doctor on;') . echo_origin() . <<~'END',
        partner alpha { oauth_url https://alpha.example; client_id publisher; client_secret secret; }
        END
    config => <<~'END',
        location ^~ /partnerauth { partner_endpoints; }
        location /beta/  { partner_access beta;  proxy_pass http://127.0.0.1:$TEST_NGINX_ORIGIN_PORT; }
        location /gamma/ { partner_access gamma; proxy_pass http://127.0.0.1:$TEST_NGINX_ORIGIN_PORT; }
        END
    more_headers => 'Cookie: consent=yes',
    error_code   => 302,
);
run_tests();

__DATA__

=== TEST 1: a good link sets the cookie and goes to the landing page, by either name
--- request eval: [map { "GET /partnerauth$_=" . link_token('beta') } qw(?payload ?t /?payload)]
--- error_code eval: each_of(3, 302)
--- response_headers_like eval
each_of(3, "Location: http://localhost/beta/home\nSet-Cookie: .*partner_beta=\\w.*\nCache-Control: .*no-store.*")

=== TEST 2: on a protected URL it goes to that URL without the token
--- request eval
my $token = link_token('beta');
["GET /beta/a?t=$token", "GET /beta/a?x=%2F&payload=$token&y", "GET /beta/a?t=90&payload=$token"]
--- error_code eval: each_of(3, 302)
--- response_headers eval: [map { "Location: http://localhost/beta/$_" } 'a', 'a?x=%2F&y', 'a?t=90']

=== TEST 3: the url claim comes first, as a path or a whole address on this site
--- request eval
[
    'GET /partnerauth?t=' . link_token('beta', url => '/beta/b?c=d#e'),
    'GET /beta/a?t=' . link_token('beta', url => 'http://localhost/beta/b?c=d#e'),
    'GET /beta/a?t=' . link_token('beta', url => 'HTTP://LOCALHOST:80/beta/b?c=d#e'),
]
--- error_code eval: each_of(3, 302)
--- response_headers eval: each_of(3, 'Location: http://localhost/beta/b?c=d#e')

=== TEST 4: a url claim that leads elsewhere is ignored
--- request eval
[map { 'GET /beta/a?t=' . link_token('beta', url => $_) }
    'https://evil.example/', '//evil.example/', '/\evil.example', "/\t/evil.example", 'http://localhost@evil.example/',
    'http://localhost.evil.example/', 'http://localhost:81/', 'javascript:alert(1)', "/a\r\nX-Injected: 1", ['/b']]
--- error_code eval: each_of(10, 302)
--- response_headers eval: each_of(10, 'Location: http://localhost/beta/a')

=== TEST 5: a url claim with spaces and accents is encoded
--- request eval: 'GET /partnerauth?t=' . link_token('beta', url => "/beta/caf\x{e9} menu")
--- response_headers
Location: http://localhost/beta/caf%C3%A9%20menu

=== TEST 6: a browser that sent no cookie is redirected through the cookie check
--- request eval: 'GET /partnerauth?t=' . link_token('beta')
--- more_headers: Accept: text/html
--- response_headers_like
Location: http://localhost/partnerauth/check\?.*

=== TEST 7: a value that is not shaped like a token belongs to the origin
--- request eval: [map { "GET /beta/a?$_" } qw(t=90 t=1.2.3 payload= t=www.example.com xt=eyJh.eyJh.AAAA)]
--- more_headers eval: 'Cookie: ' . session_cookie('beta')
--- error_code eval: each_of(5, 200)
--- response_body eval: [map { "origin /beta/a?$_\n" } qw(t=90 t=1.2.3 payload= t=www.example.com xt=eyJh.eyJh.AAAA)]

=== TEST 8: valid variations of a link are accepted
--- request eval
my %claims = (partnerid => 'beta', userid => 1, exp => time + 600);
[map { "GET /partnerauth?t=$_" }
    (map { jwt(\%claims, secret_of('beta'), { alg => $_ }) } qw(HS256 HS384 HS512)),
    link_token('beta', partnerid => undef, partner => 'beta'),
    link_token('beta', iat => time + 50, nbf => time + 50),
    link_token('beta', iat => time - 600, exp => time - 10),
    link_token('beta', exp => time + 86_400),
    link_token('beta', iat => time - 0.5, exp => time + 600.25),
    link_token('gamma', partnerid => 'gp-42'),
]
--- error_code eval: each_of(9, 302)
--- response_headers_like eval: each_of(9, 'Set-Cookie: .*partner_(beta|gamma)=\w.*')

=== TEST 9: links that mail clients have mangled are accepted
--- request eval
my $token = link_token('beta');
[map { "GET /partnerauth?$_" }
    "payload=$token=", "payload=$token%3D", 'payload=' . $token =~ s/([._-])/sprintf '%%%02X', ord $1/ger,
    "utm_source=mail&payload=$token&utm_medium=email", "payload=$token?utm_source=mail", "payload=$token%20",
    "x=1&amp;payload=$token"]
--- error_code eval: each_of(7, 302)
--- response_headers eval: each_of(7, 'Location: http://localhost/beta/home')

=== TEST 10: an expired link, or one older than link_max_age, goes back to the partner with its page
--- request eval
[
    'GET /partnerauth?t=' . link_token('beta', iat => time - 600, exp => time - 70),
    'GET /partnerauth?t=' . link_token('beta', iat => time - 3700, url => '/beta/b'),
    'GET /beta/a?x=1&t=' . link_token('beta', iat => undef, exp => 1),
    'GET /gamma/a?t=' . link_token('gamma', partnerid => 'gp-42', iat => time - 400),
]
--- error_code eval: each_of(4, 302)
--- response_headers_like eval
[map { "Location: https://\\w+\\.example/go\\?return_to=http%3A%2F%2Flocalhost%2F$_" }
    qw(beta%2Fhome beta%2Fb beta%2Fa%3Fx%3D1 gamma%2Fa)]
--- raw_response_headers_unlike eval: each_of(4, 'Set-Cookie: partner_')

=== TEST 11: an expired link goes on to the page with a session of that partner, and of no other
--- request eval: each_of(2, 'GET /beta/a?t=' . link_token('beta', iat => time - 600, exp => time - 70))
--- more_headers eval: ['Cookie: ' . session_cookie('beta'), 'Cookie: ' . session_cookie('doctors', doctor => 1)]
--- error_code eval: each_of(2, 302)
--- response_headers_like eval: ['Location: http://localhost/beta/a', 'Location: https://beta\.example/go.*']

=== TEST 12: forged and damaged links get 403
--- request eval
my %claims = (partnerid => 'beta', userid => 1, exp => time + 600);
my $good   = link_token('beta');
[map { "GET /partnerauth?t=$_" }
    jwt(\%claims, 'guess'), jwt(\%claims, secret_of('gamma')), jwt(\%claims, q{}), jwt({ %claims, exp => 1 }, 'guess'),
    jwt({ %claims, partnerid => 'alpha' }, 'secret'), jwt({ %claims, partnerid => 'alpha' }, q{}),
    (map { jwt(\%claims, q{}, { alg => $_ }) =~ s/[^.]+\z//r } qw(none None HS256)),
    jwt(\%claims, secret_of('beta'), { alg => 'RS256' }), jwt(\%claims, secret_of('beta'), '{}'),
    jwt(\%claims, secret_of('beta'), { alg => 'HS256', crit => ['new'], new => 1 }),
    jwt('[]', secret_of('beta')), jwt('not json', secret_of('beta')),
    substr($good, 0, -4), "$good.x", 'eyJ', '....',
]
--- error_code eval: each_of(18, 403)
--- raw_response_headers_unlike eval: each_of(18, 'Set-Cookie|Location')
--- response_body_like eval: each_of(18, '<h1')
--- no_error_log: eyJw

=== TEST 13: authentic links with unacceptable claims are refused
--- request eval
[map { 'GET /partnerauth?t=' . link_token('beta', %{$_}) }
    { exp => undef }, { exp => 'tomorrow' }, { exp => [time + 600] }, { exp => \1 }, { iat => 'now' }, { nbf => {} },
    { iat => time + 600 }, { nbf => time + 600 }, { iat => undef, exp => time + 7200 },
    { iat => time * 1000, exp => time * 1000 }, { iat => undef, exp => 1e300 },
    { userid => undef }, { userid => q{} }, { partnerid => undef }, { partnerid => 'nobody' },
    { aud => 'snippet' }, { aud => ['other', 'snippet'] },
]
--- error_code eval: each_of(17, 403)
--- raw_response_headers_unlike eval: each_of(17, 'Set-Cookie|Location')

=== TEST 14: a partner with an id is not known by its name
--- request eval: 'GET /partnerauth?t=' . link_token('gamma')
--- error_code: 403

=== TEST 15: a refusal is one line with the cause, and a page with a way back to the partner
--- request eval: 'GET /beta/a?t=' . link_token('beta', exp => undef)
--- error_code: 403
--- response_body_like: href="[^"]*(beta\.example|partner=beta)
--- grep_error_log eval: qr/link[^,]*\bexp\b/
--- grep_error_log_out eval: qr/\A.+\n\z/
--- no_error_log
eyJ
raw-id

=== TEST 16: an unknown partner's name cannot forge a log line
--- request eval: 'GET /partnerauth?t=' . link_token('beta', partnerid => "x\nforged")
--- error_code: 403
--- no_error_log eval: qr/^forged/

=== TEST 17: an empty token gets an error page too
--- request eval: ['GET /partnerauth?payload=', 'GET /partnerauth?t']
--- error_code eval: each_of(2, 403)
--- response_body_like eval: each_of(2, '<h1')

=== TEST 18: require_doctor admits only doctors
--- request eval: [map { 'GET /partnerauth?t=' . link_token('doctors', doctor => $_) } 'yes', 'no', undef]
--- error_code eval: [302, 403, 403]
--- raw_response_headers_unlike eval: ['partner_doctors=;', ('partner_doctors=\w') x 2]

=== TEST 19: a link of one partner never serves what is agreed with another
--- request eval: 'GET /gamma/a?t=' . link_token('beta')
--- response_headers_like
Location: http://localhost/gamma/a
--- raw_response_headers_unlike: partner_gamma

=== TEST 20: error_page replaces the refusal
--- config
location ^~ /partnerauth { partner_endpoints; error_page 403 /sorry; }
location = /sorry { return 200 "sorry: $partner_reason\n"; }
--- request eval: 'GET /partnerauth?t=' . link_token('beta') . 'x'
--- error_code: 403
--- response_body_like: \Asorry: \w+

=== TEST 21: with link_audience, a link that was made for someone else is refused
--- request eval
[map { 'GET /partnerauth?t=' . link_token('narrow', aud => $_) }
    'https://content.example', ['other', 'https://content.example'], 'https://other.example', [], undef]
--- error_code eval: [302, 302, 403, 403, 403]
