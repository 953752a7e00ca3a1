# frozen_string_literal: true

# Makes links, and serves the refresh URL.  gem install json-jwt webrick

require 'json/jwt'
require 'securerandom'
require 'webrick'

PARTNER_ID = ENV.fetch('PARTNER_ID') #: String
PUBLISHER_URL = ENV.fetch('PUBLISHER_URL') #: String
LINK_SECRET = ENV.fetch('LINK_SECRET') #: String

# `page` is where the member should land; nil for the agreed landing page.
#: (Hash[Symbol, untyped] profile, String? page, ?signed_only: bool) -> String
def make_link(profile, page, signed_only: false)
  now = Time.now.to_i
  claims = { **profile, partnerid: PARTNER_ID, iat: now, exp: now + 300, jti: SecureRandom.uuid, url: page }.compact

  if signed_only
    token = JSON::JWT.new(claims).sign(LINK_SECRET, :HS256)
  else
    token = JSON::JWE.new(claims.to_json)
    token.header.update(alg: :dir, enc: :A256GCM, kid: PARTNER_ID)
    token.encrypt!(OpenSSL::HMAC.digest('SHA256', LINK_SECRET, 'link-encryption'))
  end
  "#{PUBLISHER_URL}/partnerauth?payload=#{token}"
end

server = WEBrick::HTTPServer.new(BindAddress: '127.0.0.1', Port: ENV.fetch('PORT', '8000'))
server.mount_proc('/go') do |request, response|
  # On your site: require a login here, and describe the member who is logged in.
  profile = { userid: 'demo-123', specialty: 'Cardiology', country: 'GB', doctor: true }

  # Anyone can write return_to. It goes inside the token, where the publisher checks it. Never redirect to it.
  page = URI.decode_www_form(request.query_string || '').to_h['return_to']
  response.status = 302
  response['Location'] = make_link(profile, page, signed_only: ENV['SIGNED_ONLY'].present?)
  response['Cache-Control'] = 'no-store'
end
server.start
