on test => sub {
    requires 'Test::Base';

    # Without it, t/lib runs the same files on Test::Base alone.
    recommends 'Test::Nginx::Socket';
};
