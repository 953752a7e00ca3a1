package Test::Partner;

# The base of every t/*.t: Test::Nginx::Socket where it is installed, otherwise Test::Partner::Runner.
# It loads the module, gives the file a server root and ports of its own, and fails a block on any fault in the log.

use v5.26;
use warnings;
use experimental 'signatures';

use Carp     qw(croak);
use Exporter ();
use Test::Partner::Fixtures;
use Test::Partner::Nginx;

our @EXPORT = ('defaults', @Test::Partner::Fixtures::EXPORT);

$ENV{TEST_NGINX_BINARY}       = Test::Partner::Nginx::launcher();
$ENV{TEST_NGINX_SERVROOT}     = "$ENV{TEST_NGINX_FIXTURES}/servroot";
$ENV{TEST_NGINX_LOAD_MODULES} = Test::Partner::Nginx::built('ngx_http_partner_module.so');
$ENV{TEST_NGINX_SERVER_PORT}  = Test::Partner::Nginx::free_port();
$ENV{TEST_NGINX_ORIGIN_PORT}  = Test::Partner::Nginx::free_port();
$ENV{TEST_NGINX_LOG_LEVEL} //= 'info';
$ENV{TEST_NGINX_TIMEOUT}   //= 30;

my $runner = 'Test::Nginx::Socket';
if (grep { -f "$_/Test/Nginx/Socket.pm" } @INC) {
    require Test::Nginx::Socket;
}
else {
    require Test::Partner::Runner;
    $runner = 'Test::Partner::Runner';
}

# For a second server on the same port: listen $TEST_NGINX_LISTEN;
$ENV{TEST_NGINX_LISTEN} = ($runner =~ /Socket/ ? q{} : '127.0.0.1:') . $ENV{TEST_NGINX_SERVER_PORT};

my %defaults;

# Sections for the blocks that lack them: defaults(config => '...', http_config => '...').
sub defaults (%sections) {
    %defaults = (%defaults, %sections);
    return;
}

sub _complete ($block) {

    # Test::Base makes the error of a failed "eval" the section's value, which could pass for a bad cookie.
    croak $block->name . ": $_" for grep { /at \(eval \d+\) line/ } map { $block->$_ // () } @{ $block->_section_order };

    my %sections = (request => 'GET /', %defaults);
    $block->set_value($_, $sections{$_}) for grep { !defined $block->$_ } keys %sections;

    my $unwanted = $block->no_error_log // q{};
    my @unwanted = ref $unwanted eq 'ARRAY' ? @{$unwanted} : ref $unwanted ? $unwanted : split /\n+/, $unwanted;
    $block->set_value(no_error_log => [@unwanted, Test::Partner::Nginx::fault_pattern()]);
    return;
}

$runner->can('add_block_preprocessor')->(\&_complete);
$runner->can($_)->() for qw(no_root_location no_shuffle no_long_string);

sub import {    ## no critic (RequireArgUnpacking)

    # Sections marked "eval" run in the filters' package.
    Exporter::export(__PACKAGE__, $_) for scalar caller, 'Test::Base::Filter';
    @_ = ($runner, 'no_plan');
    goto &{ $runner->can('import') };
}

1;
