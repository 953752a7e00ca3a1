package Test::Partner::Fixtures;

# Keys, secrets, links and sessions. Their files are in $TEST_NGINX_FIXTURES.

use v5.26;
use warnings;
use experimental 'signatures';

use Carp         qw(croak);
use Digest::SHA  ();
use Exporter     qw(import);
use File::Temp   qw(tempdir);
use JSON::PP     ();
use MIME::Base64 qw(encode_base64url);
use Test::Partner::Nginx;

our @EXPORT = qw(fixture secret_of link_partner keys_directive echo_origin jwt link_token session_cookie each_of);

my $dir = $ENV{TEST_NGINX_FIXTURES} = tempdir('partner-test-XXXXXX', TMPDIR => 1, CLEANUP => 1);

# Writes a file among the fixtures, and returns its path.
sub fixture ($name, $content) {
    return Test::Partner::Nginx::write_file("$dir/$name", $content);
}

sub secret_of ($partner) {
    return Digest::SHA::sha256_hex("$dir $partner");
}

sub keys_directive () {
    state $failed = system Test::Partner::Nginx::built('partnerctl') . " keygen $dir/keys.json >/dev/null 2>&1";
    croak 'partnerctl keygen failed' if $failed;
    return "partner_keys $dir/keys.json;\n";
}

# The block of a partner that sends links, with more settings if wanted.
sub link_partner ($name, $settings = 'scopes specialty seniority country doctor groups;') {
    my $secret = fixture("$name.secret", secret_of($name) . "\n");
    return "partner $name { link_secret_file $secret; link_refresh_url https://$name.example/go; $settings }\n";
}

# A server on $TEST_NGINX_ORIGIN_PORT that responds with a text of nginx variables.
sub echo_origin ($text = 'origin $request_uri', $more = q{}) {
    return qq{server { listen 127.0.0.1:\$TEST_NGINX_ORIGIN_PORT; access_log off; $more location / { return 200 "$text\\n"; } }\n};
}

# An HMAC-signed JWT. Claims and header are hashes or, for malformed tokens, JSON text.
sub jwt ($claims, $secret, $header = { alg => 'HS256', typ => 'JWT' }) {
    my $bits   = ref $header && $header->{alg} =~ /\AHS(384|512)\z/ ? $1 : 256;
    my $signed = join q{.}, map { encode_base64url(ref ? JSON::PP->new->utf8->canonical->encode($_) : $_) } $header, $claims;
    return "$signed." . encode_base64url(Digest::SHA->can("hmac_sha$bits")->($signed, $secret));
}

# A valid link of this partner. Claims are added to the default ones, and undef removes one.
sub link_token ($partner, %claims) {
    my %all = (partnerid => $partner, userid => 'raw-id-4711', iat => time, exp => time + 1800, %claims);
    delete @all{ grep { !defined $all{$_} } keys %all };
    return jwt(\%all, secret_of($partner));
}

# "NAME=VALUE" of a session, from another nginx with the same keys that agrees every scope with this partner.
sub session_cookie ($partner, %claims) {
    state %nodes;
    my $node = $nodes{$partner} //= do {
        my $nginx = Test::Partner::Nginx->new(
            root        => "$dir/node-$partner",
            port        => Test::Partner::Nginx::free_port(),
            http_config => keys_directive() . link_partner($partner),
            config      => 'location ^~ /partnerauth { partner_endpoints; }',
        );
        $nginx->start or croak $nginx->logged;
        $nginx;
    };
    my $token = link_token($partner, %claims);
    my $reply = $node->exchange("GET /partnerauth?payload=$token HTTP/1.0\r\nHost: localhost\r\n\r\n");
    return $reply =~ /^Set-Cookie: (partner_[^;]+)/mi ? $1 : croak "no session in: $reply";
}

# A list of one value, for the sections of a block with many requests: each_of(3, 401).
sub each_of ($count, $value) {
    return [($value) x $count];
}

1;
