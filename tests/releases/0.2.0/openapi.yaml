openapi: 3.1.0
info:
  title: SGR back office
  version: '1'
  description: For distributors. Money and units are decimal strings; errors follow
    RFC 9457.
paths:
  /api/v1/funds/:
    get:
      operationId: funds_list
      description: The funds that have a class in your agreement. A fund's id is its
        key.
      parameters:
      - in: query
        name: company
        schema:
          type: string
          minLength: 1
          maxLength: 60
      - in: query
        name: cursor
        schema:
          type: string
          minLength: 1
          pattern: ^[0-9]{1,15}$
      - in: query
        name: limit
        schema:
          type: integer
          maximum: 500
          minimum: 1
          default: 100
      tags:
      - funds
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/FundPage'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
  /api/v1/funds/{id}/:
    get:
      operationId: funds_retrieve
      description: The funds that have a class in your agreement. A fund's id is its
        key.
      parameters:
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - funds
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/FundOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
  /api/v1/classes/:
    get:
      operationId: classes_list
      description: The classes of your agreement. A class's id is its key, such as
        `fund/R`.
      parameters:
      - in: query
        name: cursor
        schema:
          type: string
          minLength: 1
          pattern: ^[0-9]{1,15}$
      - in: query
        name: fund
        schema:
          type: string
          minLength: 1
          maxLength: 60
      - in: query
        name: isin
        schema:
          type: string
          minLength: 1
          maxLength: 12
      - in: query
        name: limit
        schema:
          type: integer
          maximum: 500
          minimum: 1
          default: 100
      tags:
      - classes
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ClassPage'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
  /api/v1/classes/{id}/:
    get:
      operationId: classes_retrieve
      description: The classes of your agreement. A class's id is its key, such as
        `fund/R`.
      parameters:
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - classes
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ClassOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
  /api/v1/navs/:
    get:
      operationId: navs_list
      description: Published NAVs.
      parameters:
      - in: query
        name: cursor
        schema:
          type: string
          minLength: 1
          pattern: ^[0-9]{1,15}$
      - in: query
        name: date_from
        schema:
          type: string
          format: date
      - in: query
        name: date_to
        schema:
          type: string
          format: date
      - in: query
        name: limit
        schema:
          type: integer
          maximum: 500
          minimum: 1
          default: 100
      - in: query
        name: share_class
        schema:
          type: string
          minLength: 1
          maxLength: 81
      tags:
      - navs
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/NavPage'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
  /api/v1/navs/{id}/:
    get:
      operationId: navs_retrieve
      description: Published NAVs.
      parameters:
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - navs
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/NavOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
  /api/v1/investors/:
    get:
      operationId: investors_list
      description: Your clients. You keep your own record of each, whoever else serves
        the same person.
      parameters:
      - in: query
        name: codice_fiscale
        schema:
          type: string
          minLength: 1
          maxLength: 16
      - in: query
        name: cursor
        schema:
          type: string
          minLength: 1
          pattern: ^[0-9]{1,15}$
      - in: query
        name: limit
        schema:
          type: integer
          maximum: 500
          minimum: 1
          default: 100
      - in: query
        name: partita_iva
        schema:
          type: string
          minLength: 1
          maxLength: 11
      tags:
      - investors
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/InvestorPage'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
    post:
      operationId: investors_create
      description: Your clients. You keep your own record of each, whoever else serves
        the same person.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,255}$
        required: true
      tags:
      - investors
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/InvestorInRequest'
      security:
      - key: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/InvestorOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
        '409':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The reference is already used, the deadline has passed, or
            the status does not allow it.
        '413':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body or the batch is too large.
        '415':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body is not `application/json`.
        '422':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The regulation refuses it, or the `Idempotency-Key` was used
            for another call.
  /api/v1/investors/{id}/:
    get:
      operationId: investors_retrieve
      description: Your clients. You keep your own record of each, whoever else serves
        the same person.
      parameters:
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - investors
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/InvestorOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
    patch:
      operationId: investors_partial_update
      description: Change the address, the letters or the identity document of a client
        you registered.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,255}$
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - investors
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedInvestorChangeRequest'
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/InvestorOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
        '409':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The reference is already used, the deadline has passed, or
            the status does not allow it.
        '413':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body or the batch is too large.
        '415':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body is not `application/json`.
        '422':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The regulation refuses it, or the `Idempotency-Key` was used
            for another call.
  /api/v1/accounts/:
    get:
      operationId: accounts_list
      description: An account has its holders, its payout IBAN, and a holding in each
        class that it buys.
      parameters:
      - in: query
        name: cursor
        schema:
          type: string
          minLength: 1
          pattern: ^[0-9]{1,15}$
      - in: query
        name: external_reference
        schema:
          type: string
          minLength: 1
          maxLength: 70
      - in: query
        name: holder
        schema:
          type: string
          minLength: 1
          pattern: ^I[0-9]{7,15}$
      - in: query
        name: limit
        schema:
          type: integer
          maximum: 500
          minimum: 1
          default: 100
      tags:
      - accounts
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/AccountPage'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
    post:
      operationId: accounts_create
      description: An account has its holders, its payout IBAN, and a holding in each
        class that it buys.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,255}$
        required: true
      tags:
      - accounts
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/AccountInRequest'
        required: true
      security:
      - key: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/AccountOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
        '409':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The reference is already used, the deadline has passed, or
            the status does not allow it.
        '413':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body or the batch is too large.
        '415':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body is not `application/json`.
        '422':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The regulation refuses it, or the `Idempotency-Key` was used
            for another call.
  /api/v1/accounts/{id}/:
    get:
      operationId: accounts_retrieve
      description: An account has its holders, its payout IBAN, and a holding in each
        class that it buys.
      parameters:
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - accounts
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/AccountOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
  /api/v1/holdings/:
    get:
      operationId: holdings_list
      description: The units that an account holds in a class.
      parameters:
      - in: query
        name: account
        schema:
          type: string
          minLength: 1
          pattern: ^A[0-9]{7,15}$
      - in: query
        name: cursor
        schema:
          type: string
          minLength: 1
          pattern: ^[0-9]{1,15}$
      - in: query
        name: limit
        schema:
          type: integer
          maximum: 500
          minimum: 1
          default: 100
      - in: query
        name: share_class
        schema:
          type: string
          minLength: 1
          maxLength: 81
      tags:
      - holdings
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/HoldingPage'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
  /api/v1/holdings/{id}/:
    get:
      operationId: holdings_retrieve
      description: The units that an account holds in a class.
      parameters:
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - holdings
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/HoldingOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
  /api/v1/movements/:
    get:
      operationId: movements_list
      description: The register's entries. Gross is always net plus the fees and the
        tax.
      parameters:
      - in: query
        name: account
        schema:
          type: string
          minLength: 1
          pattern: ^A[0-9]{7,15}$
      - in: query
        name: cursor
        schema:
          type: string
          minLength: 1
          pattern: ^[0-9]{1,15}$
      - in: query
        name: date_from
        schema:
          type: string
          format: date
      - in: query
        name: date_to
        schema:
          type: string
          format: date
      - in: query
        name: kind
        schema:
          enum:
          - subscription
          - redemption
          - switch_out
          - switch_in
          - reversal
          - opening
          - coupon
          - reinvestment
          - compensation
          - added_units
          - stamp_duty
          - restored
          - transfer_out
          - transfer_in
          - transfer_tax
          - merger_out
          - merger_in
          type: string
          x-spec-enum-id: e07313a3bfd357d4
          minLength: 1
        description: |-
          * `subscription` - subscription
          * `redemption` - redemption
          * `switch_out` - switch_out
          * `switch_in` - switch_in
          * `reversal` - reversal
          * `opening` - opening
          * `coupon` - coupon
          * `reinvestment` - reinvestment
          * `compensation` - compensation
          * `added_units` - added_units
          * `stamp_duty` - stamp_duty
          * `restored` - restored
          * `transfer_out` - transfer_out
          * `transfer_in` - transfer_in
          * `transfer_tax` - transfer_tax
          * `merger_out` - merger_out
          * `merger_in` - merger_in
      - in: query
        name: limit
        schema:
          type: integer
          maximum: 500
          minimum: 1
          default: 100
      - in: query
        name: order
        schema:
          type: string
          minLength: 1
          pattern: ^O[0-9]{7,15}$
      - in: query
        name: share_class
        schema:
          type: string
          minLength: 1
          maxLength: 81
      tags:
      - movements
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/MovementPage'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
  /api/v1/movements/{id}/:
    get:
      operationId: movements_retrieve
      description: The register's entries. Gross is always net plus the fees and the
        tax.
      parameters:
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - movements
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/MovementOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
  /api/v1/orders/:
    get:
      operationId: orders_list
      description: Subscriptions, redemptions and switches, each with its status and
        its movements.
      parameters:
      - in: query
        name: account
        schema:
          type: string
          minLength: 1
          pattern: ^A[0-9]{7,15}$
      - in: query
        name: cursor
        schema:
          type: string
          minLength: 1
          pattern: ^[0-9]{1,15}$
      - in: query
        name: date_from
        schema:
          type: string
          format: date
      - in: query
        name: date_to
        schema:
          type: string
          format: date
      - in: query
        name: external_reference
        schema:
          type: string
          minLength: 1
          maxLength: 70
      - in: query
        name: kind
        schema:
          enum:
          - subscription
          - redemption
          - switch
          - reversal
          - opening
          - coupon
          - compensation
          - stamp_duty
          - forced_redemption
          - undoing
          - transfer
          - merger
          - liquidation
          type: string
          x-spec-enum-id: eeb93b3a53bac34b
          minLength: 1
        description: |-
          * `subscription` - subscription
          * `redemption` - redemption
          * `switch` - switch
          * `reversal` - reversal
          * `opening` - opening
          * `coupon` - coupon
          * `compensation` - compensation
          * `stamp_duty` - stamp_duty
          * `forced_redemption` - forced_redemption
          * `undoing` - undoing
          * `transfer` - transfer
          * `merger` - merger
          * `liquidation` - liquidation
      - in: query
        name: limit
        schema:
          type: integer
          maximum: 500
          minimum: 1
          default: 100
      - in: query
        name: plan
        schema:
          type: string
          minLength: 1
          pattern: ^P[0-9]{7,15}$
      - in: query
        name: share_class
        schema:
          type: string
          minLength: 1
          maxLength: 81
      - in: query
        name: status
        schema:
          enum:
          - awaiting_payment
          - held
          - pending
          - executed
          - rejected
          - cancelled
          type: string
          x-spec-enum-id: d4e185a140accb36
          minLength: 1
        description: |-
          * `awaiting_payment` - awaiting_payment
          * `held` - held
          * `pending` - pending
          * `executed` - executed
          * `rejected` - rejected
          * `cancelled` - cancelled
      tags:
      - orders
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/OrderPage'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
    post:
      operationId: orders_create
      description: Place an order. Its time of receipt is the server's.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,255}$
        required: true
      tags:
      - orders
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/OrderInRequest'
        required: true
      security:
      - key: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/OrderOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
        '409':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The reference is already used, the deadline has passed, or
            the status does not allow it.
        '413':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body or the batch is too large.
        '415':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body is not `application/json`.
        '422':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The regulation refuses it, or the `Idempotency-Key` was used
            for another call.
  /api/v1/orders/batch/:
    post:
      operationId: orders_batch_create
      description: Place up to 1,000 orders. Each is accepted or refused on its own,
        in turn.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,255}$
        required: true
      tags:
      - orders
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/BatchInRequest'
        required: true
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/BatchOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
        '409':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The reference is already used, the deadline has passed, or
            the status does not allow it.
        '413':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body or the batch is too large.
        '415':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body is not `application/json`.
        '422':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The regulation refuses it, or the `Idempotency-Key` was used
            for another call.
  /api/v1/orders/quote/:
    post:
      operationId: orders_quote_create
      description: Check an order and estimate its figures. Nothing is booked.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,255}$
      tags:
      - orders
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/OrderInRequest'
        required: true
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/QuoteOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
        '409':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The reference is already used, the deadline has passed, or
            the status does not allow it.
        '413':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body or the batch is too large.
        '415':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body is not `application/json`.
        '422':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The regulation refuses it, or the `Idempotency-Key` was used
            for another call.
  /api/v1/orders/{id}/:
    get:
      operationId: orders_retrieve
      description: Subscriptions, redemptions and switches, each with its status and
        its movements.
      parameters:
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - orders
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/OrderOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
  /api/v1/orders/{id}/cancel/:
    post:
      operationId: orders_cancel_create
      description: Cancel an order, until its cut-off.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,255}$
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - orders
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/OrderOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
        '409':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The reference is already used, the deadline has passed, or
            the status does not allow it.
        '413':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body or the batch is too large.
        '415':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body is not `application/json`.
        '422':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The regulation refuses it, or the `Idempotency-Key` was used
            for another call.
  /api/v1/plans/:
    get:
      operationId: plans_list
      description: Savings plans, programmed operations and services. `orders/?plan=`
        lists a plan's orders.
      parameters:
      - in: query
        name: account
        schema:
          type: string
          minLength: 1
          pattern: ^A[0-9]{7,15}$
      - in: query
        name: cursor
        schema:
          type: string
          minLength: 1
          pattern: ^[0-9]{1,15}$
      - in: query
        name: external_reference
        schema:
          type: string
          minLength: 1
          maxLength: 70
      - in: query
        name: kind
        schema:
          enum:
          - instalments
          - free
          - programmed_redemption
          - programmed_switch
          - performance
          type: string
          x-spec-enum-id: df64295860e6273e
          minLength: 1
        description: |-
          * `instalments` - instalments
          * `free` - free
          * `programmed_redemption` - programmed_redemption
          * `programmed_switch` - programmed_switch
          * `performance` - performance
      - in: query
        name: limit
        schema:
          type: integer
          maximum: 500
          minimum: 1
          default: 100
      - in: query
        name: share_class
        schema:
          type: string
          minLength: 1
          maxLength: 81
      - in: query
        name: status
        schema:
          enum:
          - active
          - suspended
          - completed
          - revoked
          type: string
          x-spec-enum-id: 98dc3febb8defd03
          minLength: 1
        description: |-
          * `active` - active
          * `suspended` - suspended
          * `completed` - completed
          * `revoked` - revoked
      tags:
      - plans
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PlanPage'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
    post:
      operationId: plans_create
      description: Open a plan. A savings plan also places its first payment.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,255}$
        required: true
      tags:
      - plans
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PlanInRequest'
        required: true
      security:
      - key: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PlanOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
        '409':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The reference is already used, the deadline has passed, or
            the status does not allow it.
        '413':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body or the batch is too large.
        '415':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body is not `application/json`.
        '422':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The regulation refuses it, or the `Idempotency-Key` was used
            for another call.
  /api/v1/plans/{id}/:
    get:
      operationId: plans_retrieve
      description: Savings plans, programmed operations and services. `orders/?plan=`
        lists a plan's orders.
      parameters:
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - plans
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PlanOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
  /api/v1/plans/{id}/beneficiary/:
    post:
      operationId: plans_beneficiary_create
      description: Name the client who may take over the units once the plan has ended.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,255}$
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - plans
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/BeneficiaryInRequest'
        required: true
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PlanOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
        '409':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The reference is already used, the deadline has passed, or
            the status does not allow it.
        '413':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body or the batch is too large.
        '415':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body is not `application/json`.
        '422':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The regulation refuses it, or the `Idempotency-Key` was used
            for another call.
  /api/v1/plans/{id}/change/:
    post:
      operationId: plans_change_create
      description: Change the size, the frequency or the length. The next due date
        stands.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,255}$
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - plans
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ChangeInRequest'
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PlanOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
        '409':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The reference is already used, the deadline has passed, or
            the status does not allow it.
        '413':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body or the batch is too large.
        '415':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body is not `application/json`.
        '422':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The regulation refuses it, or the `Idempotency-Key` was used
            for another call.
  /api/v1/plans/{id}/go-on/:
    post:
      operationId: plans_go_on_create
      description: Go on paying into a completed plan, where the regulation allows
        it.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,255}$
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - plans
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PlanOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
        '409':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The reference is already used, the deadline has passed, or
            the status does not allow it.
        '413':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body or the batch is too large.
        '415':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body is not `application/json`.
        '422':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The regulation refuses it, or the `Idempotency-Key` was used
            for another call.
  /api/v1/plans/{id}/pay/:
    post:
      operationId: plans_pay_create
      description: Pay into a free plan, or prepay whole instalments.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,255}$
        required: true
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - plans
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PaymentInRequest'
        required: true
      security:
      - key: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/OrderOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
        '409':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The reference is already used, the deadline has passed, or
            the status does not allow it.
        '413':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body or the batch is too large.
        '415':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body is not `application/json`.
        '422':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The regulation refuses it, or the `Idempotency-Key` was used
            for another call.
  /api/v1/plans/{id}/resume/:
    post:
      operationId: plans_resume_create
      description: Resume a suspended plan.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,255}$
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - plans
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PlanOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
        '409':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The reference is already used, the deadline has passed, or
            the status does not allow it.
        '413':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body or the batch is too large.
        '415':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body is not `application/json`.
        '422':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The regulation refuses it, or the `Idempotency-Key` was used
            for another call.
  /api/v1/plans/{id}/revoke/:
    post:
      operationId: plans_revoke_create
      description: A savings plan stops at once. Any other runs until its notice ends.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,255}$
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - plans
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PlanOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
        '409':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The reference is already used, the deadline has passed, or
            the status does not allow it.
        '413':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body or the batch is too large.
        '415':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body is not `application/json`.
        '422':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The regulation refuses it, or the `Idempotency-Key` was used
            for another call.
  /api/v1/plans/{id}/revoke-beneficiary/:
    post:
      operationId: plans_revoke_beneficiary_create
      description: Revoke a beneficiary who has not yet accepted.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,255}$
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - plans
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PlanOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
        '409':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The reference is already used, the deadline has passed, or
            the status does not allow it.
        '413':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body or the batch is too large.
        '415':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body is not `application/json`.
        '422':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The regulation refuses it, or the `Idempotency-Key` was used
            for another call.
  /api/v1/plans/{id}/skip/:
    post:
      operationId: plans_skip_create
      description: Skip one date of a programmed operation.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,255}$
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - plans
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DueInRequest'
        required: true
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PlanOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
        '409':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The reference is already used, the deadline has passed, or
            the status does not allow it.
        '413':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body or the batch is too large.
        '415':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body is not `application/json`.
        '422':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The regulation refuses it, or the `Idempotency-Key` was used
            for another call.
  /api/v1/plans/{id}/suspend/:
    post:
      operationId: plans_suspend_create
      description: Suspend an instalment plan. Dates that pass meanwhile are not collected
        later.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,255}$
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - plans
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PlanOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
        '409':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The reference is already used, the deadline has passed, or
            the status does not allow it.
        '413':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body or the batch is too large.
        '415':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body is not `application/json`.
        '422':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The regulation refuses it, or the `Idempotency-Key` was used
            for another call.
  /api/v1/plans/{id}/transfer/:
    post:
      operationId: plans_transfer_create
      description: Report that an instalment's standing transfer arrived today.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,255}$
        required: true
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - plans
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/TransferInRequest'
        required: true
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/OrderOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
        '409':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The reference is already used, the deadline has passed, or
            the status does not allow it.
        '413':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body or the batch is too large.
        '415':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body is not `application/json`.
        '422':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The regulation refuses it, or the `Idempotency-Key` was used
            for another call.
  /api/v1/letters/:
    get:
      operationId: letters_list
      description: The letters issued to your clients.
      parameters:
      - in: query
        name: account
        schema:
          type: string
          minLength: 1
          pattern: ^A[0-9]{7,15}$
      - in: query
        name: cursor
        schema:
          type: string
          minLength: 1
          pattern: ^[0-9]{1,15}$
      - in: query
        name: date_from
        schema:
          type: string
          format: date
      - in: query
        name: date_to
        schema:
          type: string
          format: date
      - in: query
        name: kind
        schema:
          enum:
          - confirmation
          - plan_summary
          - shortfall_notice
          - notice
          type: string
          x-spec-enum-id: d1c6720039b03c72
          minLength: 1
        description: |-
          * `confirmation` - confirmation
          * `plan_summary` - plan_summary
          * `shortfall_notice` - shortfall_notice
          * `notice` - notice
      - in: query
        name: limit
        schema:
          type: integer
          maximum: 500
          minimum: 1
          default: 100
      - in: query
        name: order
        schema:
          type: string
          minLength: 1
          pattern: ^O[0-9]{7,15}$
      - in: query
        name: plan
        schema:
          type: string
          minLength: 1
          pattern: ^P[0-9]{7,15}$
      - in: query
        name: share_class
        schema:
          type: string
          minLength: 1
          maxLength: 81
      tags:
      - letters
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/LetterPage'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
  /api/v1/letters/{id}/:
    get:
      operationId: letters_retrieve
      description: The letters issued to your clients.
      parameters:
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - letters
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/LetterOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
  /api/v1/letters/{id}/pdf/:
    get:
      operationId: letters_pdf_retrieve
      description: The letter as it was sent.
      parameters:
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - letters
      security:
      - key: []
      responses:
        '200':
          content:
            application/pdf:
              schema:
                type: string
                format: binary
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
  /api/v1/events/:
    get:
      operationId: events_list
      description: Every status that your orders and plans take, and every letter
        issued.
      parameters:
      - in: query
        name: cursor
        schema:
          type: string
          minLength: 1
          pattern: ^[0-9]{1,15}$
      - in: query
        name: limit
        schema:
          type: integer
          maximum: 500
          minimum: 1
          default: 100
      tags:
      - events
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Feed'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
  /api/v1/cumulative-orders/:
    get:
      operationId: cumulative_orders_list
      description: 'For a nominee: one order in a class, broken down by end investor.'
      parameters:
      - in: query
        name: cursor
        schema:
          type: string
          minLength: 1
          pattern: ^[0-9]{1,15}$
      - in: query
        name: external_reference
        schema:
          type: string
          minLength: 1
          maxLength: 70
      - in: query
        name: limit
        schema:
          type: integer
          maximum: 10
          minimum: 1
          default: 10
      tags:
      - cumulative-orders
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/CumulativeOrderPage'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
    post:
      operationId: cumulative_orders_create
      description: It is taken whole or not at all.
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,255}$
        required: true
      tags:
      - cumulative-orders
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/CumulativeOrderInRequest'
        required: true
      security:
      - key: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/CumulativeOrderOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
        '409':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The reference is already used, the deadline has passed, or
            the status does not allow it.
        '413':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body or the batch is too large.
        '415':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The body is not `application/json`.
        '422':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The regulation refuses it, or the `Idempotency-Key` was used
            for another call.
  /api/v1/cumulative-orders/{id}/:
    get:
      operationId: cumulative_orders_retrieve
      description: 'For a nominee: one order in a class, broken down by end investor.'
      parameters:
      - in: path
        name: id
        schema:
          type: string
        required: true
      tags:
      - cumulative-orders
      security:
      - key: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/CumulativeOrderOut'
          description: ''
        '400':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The call is malformed.
        '401':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: The key is missing, expired or revoked.
        '404':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: You have no such record.
        '429':
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
          description: 'Too many calls: wait for `Retry-After` seconds.'
components:
  schemas:
    AccountInRequest:
      type: object
      description: A misspelt name would silently drop a term of an order, or a filter.
      properties:
        holder:
          type: string
          minLength: 1
          pattern: ^I[0-9]{7,15}$
        joint_holders:
          type: array
          items:
            type: string
            minLength: 1
            pattern: ^I[0-9]{7,15}$
          maxItems: 10
        iban:
          type: string
          description: Only staff can change it later.
          maxLength: 50
        letters:
          enum:
          - paper
          - electronic
          - ''
          type: string
          x-spec-enum-id: 6b02726194839ea7
          description: |-
            By default, the holder's.

            * `paper` - paper
            * `electronic` - electronic
        reinvest_percent:
          type: integer
          maximum: 100
          minimum: 0
          description: Of its coupons, where that is offered.
        secondary_distributor:
          type: string
          minLength: 1
          description: 'For a nominee: its code.'
          maxLength: 20
        external_reference:
          type: string
          maxLength: 70
      required:
      - holder
      additionalProperties: false
    AccountOut:
      type: object
      description: A misspelt name would silently drop a term of an order, or a filter.
      properties:
        holder:
          type: string
          pattern: ^I[0-9]{7,15}$
        joint_holders:
          type: array
          items:
            type: string
          readOnly: true
        iban:
          type: string
          description: Only staff can change it later.
          maxLength: 50
        letters:
          enum:
          - paper
          - electronic
          - ''
          type: string
          x-spec-enum-id: 6b02726194839ea7
          description: |-
            By default, the holder's.

            * `paper` - paper
            * `electronic` - electronic
        reinvest_percent:
          type: integer
          maximum: 100
          minimum: 0
          description: Of its coupons, where that is offered.
        secondary_distributor:
          type:
          - string
          - 'null'
        external_reference:
          type: string
          maxLength: 70
        id:
          type: string
          pattern: ^A[0-9]{7,15}$
        is_frozen:
          type: boolean
          description: For a succession. It takes no orders.
        opened_date:
          type: string
          format: date
      required:
      - holder
      - id
      - is_frozen
      - joint_holders
      - opened_date
      - secondary_distributor
    AccountPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
          format: uri
          description: Null on the last page.
        results:
          type: array
          items:
            $ref: '#/components/schemas/AccountOut'
      required:
      - next
      - results
    BatchInRequest:
      type: object
      description: A misspelt name would silently drop a term of an order, or a filter.
      properties:
        orders:
          type: array
          items:
            $ref: '#/components/schemas/OrderInRequest'
          maxItems: 1000
          minItems: 1
      required:
      - orders
      additionalProperties: false
    BatchOut:
      type: object
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/BatchResult'
          description: One for each order sent, in the same sequence.
      required:
      - results
    BatchResult:
      type: object
      properties:
        order:
          oneOf:
          - $ref: '#/components/schemas/OrderOut'
          - type: 'null'
        problem:
          oneOf:
          - $ref: '#/components/schemas/ProblemDocument'
          - type: 'null'
      required:
      - order
      - problem
    BeneficiaryIn:
      type: object
      description: A misspelt name would silently drop a term of an order, or a filter.
      properties:
        investor:
          type: string
          pattern: ^I[0-9]{7,15}$
        acceptance_date:
          type: string
          format: date
      required:
      - acceptance_date
      - investor
    BeneficiaryInRequest:
      type: object
      description: A misspelt name would silently drop a term of an order, or a filter.
      properties:
        investor:
          type: string
          minLength: 1
          pattern: ^I[0-9]{7,15}$
        acceptance_date:
          type: string
          format: date
      required:
      - acceptance_date
      - investor
      additionalProperties: false
    ChangeInRequest:
      type: object
      description: A misspelt name would silently drop a term of an order, or a filter.
      properties:
        amount:
          type: string
          minLength: 1
          pattern: ^[0-9]{1,11}(\.[0-9]{1,2})?$
        units:
          type: string
          minLength: 1
          pattern: ^[0-9]{1,11}(\.[0-9]{1,3})?$
        every_months:
          type: integer
          maximum: 9999
          minimum: 1
        instalments:
          type: integer
          maximum: 9999
          minimum: 1
          description: How many are left. By default, the time that is left is kept.
      additionalProperties: false
    ClassOut:
      type: object
      properties:
        key:
          type: string
        fund:
          type: string
        name:
          type: string
        isin:
          type: string
        is_pir:
          type: boolean
        offers:
          allOf:
          - $ref: '#/components/schemas/OfferOut'
          readOnly: true
          description: Under today's rulebook.
      required:
      - fund
      - is_pir
      - isin
      - key
      - name
      - offers
    ClassPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
          format: uri
          description: Null on the last page.
        results:
          type: array
          items:
            $ref: '#/components/schemas/ClassOut'
      required:
      - next
      - results
    CumulativeOrderInRequest:
      type: object
      description: A misspelt name would silently drop a term of an order, or a filter.
      properties:
        external_reference:
          type: string
          minLength: 1
          description: Your own. It books only once.
          maxLength: 70
        kind:
          enum:
          - subscription
          - redemption
          - switch
          type: string
          description: |-
            * `subscription` - subscription
            * `redemption` - redemption
            * `switch` - switch
          x-spec-enum-id: ac8cd406fd9c69cc
        share_class:
          type: string
          minLength: 1
          description: Its key or its ISIN.
          maxLength: 81
        target_class:
          type: string
          minLength: 1
          description: Where a switch goes.
          maxLength: 81
        value_date:
          type: string
          format: date
          description: Without it, a purchase awaits its payment.
        amount:
          type: string
          minLength: 1
          description: The sum of the lines' amounts.
          pattern: ^[0-9]{1,11}(\.[0-9]{1,2})?$
        units:
          type: string
          minLength: 1
          description: The sum of the lines' units.
          pattern: ^[0-9]{1,11}(\.[0-9]{1,3})?$
        lines:
          type: array
          items:
            $ref: '#/components/schemas/LineInRequest'
          maxItems: 1000
          minItems: 1
      required:
      - external_reference
      - kind
      - lines
      - share_class
      additionalProperties: false
    CumulativeOrderOut:
      type: object
      properties:
        id:
          type: string
          pattern: ^N[0-9]{7,15}$
        external_reference:
          type: string
        kind:
          enum:
          - subscription
          - redemption
          - switch
          - reversal
          - opening
          - coupon
          - compensation
          - stamp_duty
          - forced_redemption
          - undoing
          - transfer
          - merger
          - liquidation
          type: string
          description: |-
            * `subscription` - subscription
            * `redemption` - redemption
            * `switch` - switch
            * `reversal` - reversal
            * `opening` - opening
            * `coupon` - coupon
            * `compensation` - compensation
            * `stamp_duty` - stamp_duty
            * `forced_redemption` - forced_redemption
            * `undoing` - undoing
            * `transfer` - transfer
            * `merger` - merger
            * `liquidation` - liquidation
          x-spec-enum-id: eeb93b3a53bac34b
        share_class:
          type: string
        amount:
          type: string
          format: decimal
          pattern: ^-?\d{0,22}(?:\.\d{0,2})?$
        units:
          type: string
          format: decimal
          pattern: ^-?\d{0,21}(?:\.\d{0,3})?$
        received_at:
          type: string
          format: date-time
        orders:
          type: array
          items:
            $ref: '#/components/schemas/OrderOut'
          description: One for each line, in the same sequence.
      required:
      - amount
      - external_reference
      - id
      - kind
      - orders
      - received_at
      - share_class
      - units
    CumulativeOrderPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
          format: uri
          description: Null on the last page.
        results:
          type: array
          items:
            $ref: '#/components/schemas/CumulativeOrderOut'
      required:
      - next
      - results
    DueInRequest:
      type: object
      description: A misspelt name would silently drop a term of an order, or a filter.
      properties:
        due_date:
          type: string
          format: date
      required:
      - due_date
      additionalProperties: false
    EventOut:
      type: object
      properties:
        cursor:
          type: string
        at:
          type: string
          format: date-time
        resource:
          enum:
          - order
          - plan
          - letter
          type: string
          description: |-
            * `order` - order
            * `plan` - plan
            * `letter` - letter
          x-spec-enum-id: a5cbab89dc541314
        id:
          type: string
          readOnly: true
        status:
          type: string
          description: The new status. A letter's is `issued`.
      required:
      - at
      - cursor
      - id
      - resource
      - status
    Feed:
      type: object
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/EventOut'
        cursor:
          type: string
          description: Keep it, and send it with the next poll.
        has_more:
          type: boolean
      required:
      - cursor
      - has_more
      - results
    FieldError:
      type: object
      properties:
        field:
          type:
          - string
          - 'null'
        detail:
          type: string
      required:
      - detail
      - field
    FiguresOut:
      type: object
      properties:
        kind:
          enum:
          - subscription
          - redemption
          - switch_out
          - switch_in
          - reversal
          - opening
          - coupon
          - reinvestment
          - compensation
          - added_units
          - stamp_duty
          - restored
          - transfer_out
          - transfer_in
          - transfer_tax
          - merger_out
          - merger_in
          type: string
          description: |-
            * `subscription` - subscription
            * `redemption` - redemption
            * `switch_out` - switch_out
            * `switch_in` - switch_in
            * `reversal` - reversal
            * `opening` - opening
            * `coupon` - coupon
            * `reinvestment` - reinvestment
            * `compensation` - compensation
            * `added_units` - added_units
            * `stamp_duty` - stamp_duty
            * `restored` - restored
            * `transfer_out` - transfer_out
            * `transfer_in` - transfer_in
            * `transfer_tax` - transfer_tax
            * `merger_out` - merger_out
            * `merger_in` - merger_in
          x-spec-enum-id: e07313a3bfd357d4
        share_class:
          type: string
        reference_date:
          type: string
          format: date
        settlement_date:
          type: string
          format: date
        nav:
          type: string
          format: decimal
          pattern: ^-?\d{0,21}(?:\.\d{0,3})?$
        units:
          type: string
          format: decimal
          pattern: ^-?\d{0,21}(?:\.\d{0,3})?$
        gross:
          type: string
          format: decimal
          pattern: ^-?\d{0,22}(?:\.\d{0,2})?$
        entry_fee:
          type: string
          format: decimal
          pattern: ^-?\d{0,22}(?:\.\d{0,2})?$
        exit_fee:
          type: string
          format: decimal
          pattern: ^-?\d{0,22}(?:\.\d{0,2})?$
        fixed_fee:
          type: string
          format: decimal
          pattern: ^-?\d{0,22}(?:\.\d{0,2})?$
        tax:
          type: string
          format: decimal
          pattern: ^-?\d{0,22}(?:\.\d{0,2})?$
        net:
          type: string
          format: decimal
          pattern: ^-?\d{0,22}(?:\.\d{0,2})?$
        minusvalenza:
          type: string
          format: decimal
          pattern: ^-?\d{0,22}(?:\.\d{0,2})?$
      required:
      - entry_fee
      - exit_fee
      - fixed_fee
      - gross
      - kind
      - minusvalenza
      - nav
      - net
      - reference_date
      - settlement_date
      - share_class
      - tax
      - units
    FundOut:
      type: object
      properties:
        key:
          type: string
        name:
          type: string
        company:
          type: string
        latest_nav_date:
          type:
          - string
          - 'null'
          format: date
      required:
      - company
      - key
      - latest_nav_date
      - name
    FundPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
          format: uri
          description: Null on the last page.
        results:
          type: array
          items:
            $ref: '#/components/schemas/FundOut'
      required:
      - next
      - results
    HoldingOut:
      type: object
      properties:
        id:
          type: string
          pattern: ^H[0-9]{7,15}$
        account:
          type: string
          pattern: ^A[0-9]{7,15}$
        share_class:
          type: string
        regime:
          enum:
          - front
          - back
          type: string
          description: |-
            * `front` - front
            * `back` - back
          x-spec-enum-id: ede99e3406298405
        units:
          type: string
          format: decimal
          pattern: ^-?\d{0,21}(?:\.\d{0,3})?$
        certificated_units:
          type: string
          format: decimal
          pattern: ^-?\d{0,21}(?:\.\d{0,3})?$
          description: They cannot be sold until they are returned.
        charges_due:
          type: string
          format: decimal
          pattern: ^-?\d{0,22}(?:\.\d{0,2})?$
          description: Taken from the next order that can bear them.
      required:
      - account
      - certificated_units
      - charges_due
      - id
      - regime
      - share_class
      - units
    HoldingPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
          format: uri
          description: Null on the last page.
        results:
          type: array
          items:
            $ref: '#/components/schemas/HoldingOut'
      required:
      - next
      - results
    InvestorInRequest:
      type: object
      description: A misspelt name would silently drop a term of an order, or a filter.
      properties:
        street:
          type: string
          maxLength: 70
        building_number:
          type: string
          maxLength: 16
        postcode:
          type: string
          maxLength: 16
        town:
          type: string
          maxLength: 35
        province:
          type: string
          maxLength: 2
        country:
          type: string
          minLength: 1
          maxLength: 2
        email:
          type: string
          maxLength: 254
        letters:
          enum:
          - paper
          - electronic
          type: string
          description: |-
            * `paper` - paper
            * `electronic` - electronic
          x-spec-enum-id: 6b02726194839ea7
        document_kind:
          enum:
          - identity_card
          - passport
          - driving_licence
          - other
          - ''
          type: string
          description: |-
            * `identity_card` - identity_card
            * `passport` - passport
            * `driving_licence` - driving_licence
            * `other` - other
          x-spec-enum-id: 116c6910ab128943
        pir_certified_date:
          type:
          - string
          - 'null'
          format: date
          description: Of the PIR self-certification.
        document_number:
          type: string
          maxLength: 35
        document_expiry_date:
          type:
          - string
          - 'null'
          format: date
        kind:
          enum:
          - person
          - entity
          type: string
          description: |-
            * `person` - person
            * `entity` - entity
          x-spec-enum-id: fb9498218f7976de
        name:
          type: string
          maxLength: 140
        given_name:
          type: string
          maxLength: 70
        birth_date:
          type:
          - string
          - 'null'
          format: date
        codice_fiscale:
          type: string
          maxLength: 16
        partita_iva:
          type: string
          maxLength: 13
        client_code:
          type: string
          maxLength: 35
        signer:
          type:
          - string
          - 'null'
          minLength: 1
          description: For a minor.
          pattern: ^I[0-9]{7,15}$
        resident:
          type: boolean
        category:
          enum:
          - retail
          - professional
          - portfolio_manager
          type: string
          description: |-
            * `retail` - retail
            * `professional` - professional
            * `portfolio_manager` - portfolio_manager
          x-spec-enum-id: 2c16226fe5ccdddf
      additionalProperties: false
    InvestorOut:
      type: object
      description: A misspelt name would silently drop a term of an order, or a filter.
      properties:
        street:
          type: string
          maxLength: 70
        building_number:
          type: string
          maxLength: 16
        postcode:
          type: string
          maxLength: 16
        town:
          type: string
          maxLength: 35
        province:
          type: string
          maxLength: 2
        country:
          type: string
          maxLength: 2
        email:
          type: string
          maxLength: 254
        letters:
          enum:
          - paper
          - electronic
          type: string
          description: |-
            * `paper` - paper
            * `electronic` - electronic
          x-spec-enum-id: 6b02726194839ea7
        document_kind:
          enum:
          - identity_card
          - passport
          - driving_licence
          - other
          - ''
          type: string
          description: |-
            * `identity_card` - identity_card
            * `passport` - passport
            * `driving_licence` - driving_licence
            * `other` - other
          x-spec-enum-id: 116c6910ab128943
        pir_certified_date:
          type:
          - string
          - 'null'
          format: date
          description: Of the PIR self-certification.
        document_number:
          type: string
          maxLength: 35
        document_expiry_date:
          type:
          - string
          - 'null'
          format: date
        kind:
          enum:
          - person
          - entity
          type: string
          description: |-
            * `person` - person
            * `entity` - entity
          x-spec-enum-id: fb9498218f7976de
        name:
          type: string
          maxLength: 140
        given_name:
          type: string
          maxLength: 70
        birth_date:
          type:
          - string
          - 'null'
          format: date
        codice_fiscale:
          type: string
          maxLength: 16
        partita_iva:
          type: string
          maxLength: 13
        client_code:
          type: string
          readOnly: true
        signer:
          type:
          - string
          - 'null'
          description: For a minor.
          pattern: ^I[0-9]{7,15}$
        resident:
          type: boolean
        category:
          enum:
          - retail
          - professional
          - portfolio_manager
          type: string
          description: |-
            * `retail` - retail
            * `professional` - professional
            * `portfolio_manager` - portfolio_manager
          x-spec-enum-id: 2c16226fe5ccdddf
        id:
          type: string
          pattern: ^I[0-9]{7,15}$
        tax_status:
          enum:
          - withheld
          - exempt
          type: string
          x-spec-enum-id: af1d3e113ddf341a
          description: |-
            Only the company's staff can set it.

            * `withheld` - withheld
            * `exempt` - exempt
      required:
      - client_code
      - id
      - tax_status
    InvestorPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
          format: uri
          description: Null on the last page.
        results:
          type: array
          items:
            $ref: '#/components/schemas/InvestorOut'
      required:
      - next
      - results
    LetterOut:
      type: object
      properties:
        id:
          type: string
          pattern: ^L[0-9]{7,15}$
        kind:
          enum:
          - confirmation
          - plan_summary
          - shortfall_notice
          - notice
          type: string
          description: |-
            * `confirmation` - confirmation
            * `plan_summary` - plan_summary
            * `shortfall_notice` - shortfall_notice
            * `notice` - notice
          x-spec-enum-id: d1c6720039b03c72
        date:
          type: string
          format: date
        subject:
          type: string
        account:
          type: string
          pattern: ^A[0-9]{7,15}$
        order:
          type:
          - string
          - 'null'
          pattern: ^O[0-9]{7,15}$
        plan:
          type:
          - string
          - 'null'
          pattern: ^P[0-9]{7,15}$
        sha256:
          type: string
          description: Of the PDF.
      required:
      - account
      - date
      - id
      - kind
      - order
      - plan
      - sha256
      - subject
    LetterPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
          format: uri
          description: Null on the last page.
        results:
          type: array
          items:
            $ref: '#/components/schemas/LetterOut'
      required:
      - next
      - results
    LineInRequest:
      type: object
      description: A misspelt name would silently drop a term of an order, or a filter.
      properties:
        account:
          type: string
          minLength: 1
          pattern: ^A[0-9]{7,15}$
        amount:
          type: string
          minLength: 1
          pattern: ^[0-9]{1,11}(\.[0-9]{1,2})?$
        units:
          type: string
          minLength: 1
          pattern: ^[0-9]{1,11}(\.[0-9]{1,3})?$
        all_units:
          type: boolean
          default: false
          description: It counts in neither total.
        regime:
          enum:
          - front
          - back
          type: string
          description: |-
            * `front` - front
            * `back` - back
          x-spec-enum-id: ede99e3406298405
        discount:
          type: string
          minLength: 1
          pattern: ^[0-9]{1,11}(\.[0-9]{1,2})?$
        service:
          enum:
          - advised
          - execution_only
          type: string
          description: |-
            * `advised` - advised
            * `execution_only` - execution_only
          x-spec-enum-id: b4da40576c303948
        channel:
          enum:
          - paper
          - online
          - fax
          type: string
          description: |-
            * `paper` - paper
            * `online` - online
            * `fax` - fax
          x-spec-enum-id: 743d6e5127a067a4
        signed_off_premises_date:
          type: string
          format: date
        external_reference:
          type: string
          minLength: 1
          maxLength: 70
      required:
      - account
      additionalProperties: false
    MovementOut:
      type: object
      properties:
        kind:
          enum:
          - subscription
          - redemption
          - switch_out
          - switch_in
          - reversal
          - opening
          - coupon
          - reinvestment
          - compensation
          - added_units
          - stamp_duty
          - restored
          - transfer_out
          - transfer_in
          - transfer_tax
          - merger_out
          - merger_in
          type: string
          description: |-
            * `subscription` - subscription
            * `redemption` - redemption
            * `switch_out` - switch_out
            * `switch_in` - switch_in
            * `reversal` - reversal
            * `opening` - opening
            * `coupon` - coupon
            * `reinvestment` - reinvestment
            * `compensation` - compensation
            * `added_units` - added_units
            * `stamp_duty` - stamp_duty
            * `restored` - restored
            * `transfer_out` - transfer_out
            * `transfer_in` - transfer_in
            * `transfer_tax` - transfer_tax
            * `merger_out` - merger_out
            * `merger_in` - merger_in
          x-spec-enum-id: e07313a3bfd357d4
        share_class:
          type: string
        reference_date:
          type: string
          format: date
        settlement_date:
          type: string
          format: date
        nav:
          type: string
          format: decimal
          pattern: ^-?\d{0,21}(?:\.\d{0,3})?$
        units:
          type: string
          format: decimal
          pattern: ^-?\d{0,21}(?:\.\d{0,3})?$
        gross:
          type: string
          format: decimal
          pattern: ^-?\d{0,22}(?:\.\d{0,2})?$
        entry_fee:
          type: string
          format: decimal
          pattern: ^-?\d{0,22}(?:\.\d{0,2})?$
        exit_fee:
          type: string
          format: decimal
          pattern: ^-?\d{0,22}(?:\.\d{0,2})?$
        fixed_fee:
          type: string
          format: decimal
          pattern: ^-?\d{0,22}(?:\.\d{0,2})?$
        tax:
          type: string
          format: decimal
          pattern: ^-?\d{0,22}(?:\.\d{0,2})?$
        net:
          type: string
          format: decimal
          pattern: ^-?\d{0,22}(?:\.\d{0,2})?$
        minusvalenza:
          type: string
          format: decimal
          pattern: ^-?\d{0,22}(?:\.\d{0,2})?$
        id:
          type: string
          pattern: ^M[0-9]{7,15}$
        order:
          type: string
          pattern: ^O[0-9]{7,15}$
        account:
          type: string
          pattern: ^A[0-9]{7,15}$
      required:
      - account
      - entry_fee
      - exit_fee
      - fixed_fee
      - gross
      - id
      - kind
      - minusvalenza
      - nav
      - net
      - order
      - reference_date
      - settlement_date
      - share_class
      - tax
      - units
    MovementPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
          format: uri
          description: Null on the last page.
        results:
          type: array
          items:
            $ref: '#/components/schemas/MovementOut'
      required:
      - next
      - results
    NavOut:
      type: object
      properties:
        id:
          type: string
          pattern: ^N[0-9]{7,15}$
        share_class:
          type: string
        date:
          type: string
          format: date
        nav:
          type: string
          format: decimal
          pattern: ^-?\d{0,21}(?:\.\d{0,3})?$
        first_published:
          type:
          - string
          - 'null'
          format: decimal
          pattern: ^-?\d{0,21}(?:\.\d{0,3})?$
          description: If it has been corrected.
      required:
      - date
      - first_published
      - id
      - nav
      - share_class
    NavPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
          format: uri
          description: Null on the last page.
        results:
          type: array
          items:
            $ref: '#/components/schemas/NavOut'
      required:
      - next
      - results
    OfferOut:
      type: object
      properties:
        regimes:
          type: array
          items:
            enum:
            - front
            - back
            type: string
            description: |-
              * `front` - front
              * `back` - back
            x-spec-enum-id: ede99e3406298405
        plan_types:
          type: array
          items:
            $ref: '#/components/schemas/PlanTypeOut'
      required:
      - plan_types
      - regimes
    OrderInRequest:
      type: object
      description: What orders and plans share.
      properties:
        account:
          type: string
          minLength: 1
          pattern: ^A[0-9]{7,15}$
        share_class:
          type: string
          minLength: 1
          description: Its key or its ISIN.
          maxLength: 81
        target_class:
          type: string
          minLength: 1
          description: Where a switch goes.
          maxLength: 81
        amount:
          type: string
          minLength: 1
          description: In euro, gross.
          pattern: ^[0-9]{1,11}(\.[0-9]{1,2})?$
        units:
          type: string
          minLength: 1
          pattern: ^[0-9]{1,11}(\.[0-9]{1,3})?$
        regime:
          enum:
          - front
          - back
          type: string
          x-spec-enum-id: ede99e3406298405
          description: |-
            By default, front.

            * `front` - front
            * `back` - back
        discount:
          type: string
          minLength: 1
          description: Per cent of the entry fee.
          pattern: ^[0-9]{1,11}(\.[0-9]{1,2})?$
        service:
          enum:
          - advised
          - execution_only
          type: string
          x-spec-enum-id: b4da40576c303948
          description: |-
            By default, advised.

            * `advised` - advised
            * `execution_only` - execution_only
        channel:
          enum:
          - paper
          - online
          - fax
          type: string
          x-spec-enum-id: 743d6e5127a067a4
          description: |-
            How the client gave it. By default, paper.

            * `paper` - paper
            * `online` - online
            * `fax` - fax
        payment_means:
          enum:
          - transfer
          - cheque
          - card
          - sdd
          type: string
          x-spec-enum-id: 1a266e74d6b5b18b
          description: |-
            By default, transfer.

            * `transfer` - transfer
            * `cheque` - cheque
            * `card` - card
            * `sdd` - sdd
        value_date:
          type: string
          format: date
          description: Without it, a purchase awaits its payment.
        signed_off_premises_date:
          type: string
          format: date
        external_reference:
          type: string
          minLength: 1
          description: Your own. It books only once.
          maxLength: 70
        kind:
          enum:
          - subscription
          - redemption
          - switch
          type: string
          description: |-
            * `subscription` - subscription
            * `redemption` - redemption
            * `switch` - switch
          x-spec-enum-id: ac8cd406fd9c69cc
        all_units:
          type: boolean
          default: false
          description: To sell the whole holding.
      required:
      - account
      - kind
      - share_class
      additionalProperties: false
    OrderOut:
      type: object
      properties:
        id:
          type: string
          pattern: ^O[0-9]{7,15}$
        external_reference:
          type: string
        kind:
          enum:
          - subscription
          - redemption
          - switch
          - reversal
          - opening
          - coupon
          - compensation
          - stamp_duty
          - forced_redemption
          - undoing
          - transfer
          - merger
          - liquidation
          type: string
          description: |-
            * `subscription` - subscription
            * `redemption` - redemption
            * `switch` - switch
            * `reversal` - reversal
            * `opening` - opening
            * `coupon` - coupon
            * `compensation` - compensation
            * `stamp_duty` - stamp_duty
            * `forced_redemption` - forced_redemption
            * `undoing` - undoing
            * `transfer` - transfer
            * `merger` - merger
            * `liquidation` - liquidation
          x-spec-enum-id: eeb93b3a53bac34b
        status:
          enum:
          - awaiting_payment
          - held
          - pending
          - executed
          - rejected
          - cancelled
          type: string
          description: |-
            * `awaiting_payment` - awaiting_payment
            * `held` - held
            * `pending` - pending
            * `executed` - executed
            * `rejected` - rejected
            * `cancelled` - cancelled
          x-spec-enum-id: d4e185a140accb36
        reason:
          oneOf:
          - $ref: '#/components/schemas/ReasonOut'
          - type: 'null'
          readOnly: true
          description: Why it is held or was rejected.
        origin:
          enum:
          - request
          - plan_payment
          - programmed
          - performance
          type: string
          description: |-
            * `request` - request
            * `plan_payment` - plan_payment
            * `programmed` - programmed
            * `performance` - performance
          x-spec-enum-id: 845541aaabeb21fe
        plan:
          type:
          - string
          - 'null'
          pattern: ^P[0-9]{7,15}$
        account:
          type: string
          pattern: ^A[0-9]{7,15}$
        share_class:
          type: string
        target_class:
          type:
          - string
          - 'null'
        amount:
          type:
          - string
          - 'null'
          format: decimal
          pattern: ^-?\d{0,22}(?:\.\d{0,2})?$
        units:
          type:
          - string
          - 'null'
          format: decimal
          pattern: ^-?\d{0,21}(?:\.\d{0,3})?$
        all_units:
          type: boolean
        regime:
          enum:
          - front
          - back
          type: string
          description: |-
            * `front` - front
            * `back` - back
          x-spec-enum-id: ede99e3406298405
        discount:
          type: string
          format: decimal
          pattern: ^-?\d{0,22}(?:\.\d{0,2})?$
        service:
          enum:
          - advised
          - execution_only
          type: string
          description: |-
            * `advised` - advised
            * `execution_only` - execution_only
          x-spec-enum-id: b4da40576c303948
        channel:
          enum:
          - paper
          - online
          - fax
          type: string
          description: |-
            * `paper` - paper
            * `online` - online
            * `fax` - fax
          x-spec-enum-id: 743d6e5127a067a4
        payment_means:
          enum:
          - transfer
          - cheque
          - card
          - sdd
          type: string
          description: |-
            * `transfer` - transfer
            * `cheque` - cheque
            * `card` - card
            * `sdd` - sdd
          x-spec-enum-id: 1a266e74d6b5b18b
        received_at:
          type: string
          format: date-time
        value_date:
          type:
          - string
          - 'null'
          format: date
        reference_date:
          type: string
          format: date
          description: The day whose NAV it gets.
        switch_in_date:
          type:
          - string
          - 'null'
          format: date
        overflow_amount:
          type: string
          format: decimal
          pattern: ^-?\d{0,22}(?:\.\d{0,2})?$
          description: The part over the PIR limits, bought in `target_class`.
        movements:
          type: array
          items:
            $ref: '#/components/schemas/MovementOut'
      required:
      - account
      - all_units
      - amount
      - channel
      - discount
      - external_reference
      - id
      - kind
      - movements
      - origin
      - overflow_amount
      - payment_means
      - plan
      - reason
      - received_at
      - reference_date
      - regime
      - service
      - share_class
      - status
      - switch_in_date
      - target_class
      - units
      - value_date
    OrderPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
          format: uri
          description: Null on the last page.
        results:
          type: array
          items:
            $ref: '#/components/schemas/OrderOut'
      required:
      - next
      - results
    PatchedInvestorChangeRequest:
      type: object
      description: A misspelt name would silently drop a term of an order, or a filter.
      properties:
        street:
          type: string
          maxLength: 70
        building_number:
          type: string
          maxLength: 16
        postcode:
          type: string
          maxLength: 16
        town:
          type: string
          maxLength: 35
        province:
          type: string
          maxLength: 2
        country:
          type: string
          minLength: 1
          maxLength: 2
        email:
          type: string
          maxLength: 254
        letters:
          enum:
          - paper
          - electronic
          type: string
          description: |-
            * `paper` - paper
            * `electronic` - electronic
          x-spec-enum-id: 6b02726194839ea7
        document_kind:
          enum:
          - identity_card
          - passport
          - driving_licence
          - other
          - ''
          type: string
          description: |-
            * `identity_card` - identity_card
            * `passport` - passport
            * `driving_licence` - driving_licence
            * `other` - other
          x-spec-enum-id: 116c6910ab128943
        pir_certified_date:
          type:
          - string
          - 'null'
          format: date
          description: Of the PIR self-certification.
        document_number:
          type: string
          maxLength: 35
        document_expiry_date:
          type:
          - string
          - 'null'
          format: date
      additionalProperties: false
    PaymentInRequest:
      type: object
      description: A misspelt name would silently drop a term of an order, or a filter.
      properties:
        amount:
          type: string
          minLength: 1
          pattern: ^[0-9]{1,11}(\.[0-9]{1,2})?$
        value_date:
          type: string
          format: date
          description: Without it, the order awaits its payment.
        payment_means:
          enum:
          - transfer
          - cheque
          - card
          - sdd
          type: string
          description: |-
            * `transfer` - transfer
            * `cheque` - cheque
            * `card` - card
            * `sdd` - sdd
          x-spec-enum-id: 1a266e74d6b5b18b
          default: transfer
        external_reference:
          type: string
          minLength: 1
          maxLength: 70
      required:
      - amount
      additionalProperties: false
    PlanInRequest:
      type: object
      description: What orders and plans share.
      properties:
        account:
          type: string
          minLength: 1
          pattern: ^A[0-9]{7,15}$
        share_class:
          type: string
          minLength: 1
          description: Its key or its ISIN.
          maxLength: 81
        target_class:
          type: string
          minLength: 1
          description: Where a switch goes.
          maxLength: 81
        amount:
          type: string
          minLength: 1
          description: Each instalment, or each date's sale.
          pattern: ^[0-9]{1,11}(\.[0-9]{1,2})?$
        units:
          type: string
          minLength: 1
          pattern: ^[0-9]{1,11}(\.[0-9]{1,3})?$
        regime:
          enum:
          - front
          - back
          type: string
          x-spec-enum-id: ede99e3406298405
          description: |-
            By default, front.

            * `front` - front
            * `back` - back
        discount:
          type: string
          minLength: 1
          description: Per cent of the entry fee.
          pattern: ^[0-9]{1,11}(\.[0-9]{1,2})?$
        service:
          enum:
          - advised
          - execution_only
          type: string
          x-spec-enum-id: b4da40576c303948
          description: |-
            By default, advised.

            * `advised` - advised
            * `execution_only` - execution_only
        channel:
          enum:
          - paper
          - online
          - fax
          type: string
          x-spec-enum-id: 743d6e5127a067a4
          description: |-
            How the client gave it. By default, paper.

            * `paper` - paper
            * `online` - online
            * `fax` - fax
        payment_means:
          enum:
          - transfer
          - cheque
          - card
          - sdd
          type: string
          x-spec-enum-id: 1a266e74d6b5b18b
          description: |-
            By default, transfer.

            * `transfer` - transfer
            * `cheque` - cheque
            * `card` - card
            * `sdd` - sdd
        value_date:
          type: string
          format: date
          description: Without it, a purchase awaits its payment.
        signed_off_premises_date:
          type: string
          format: date
        external_reference:
          type: string
          minLength: 1
          description: Your own. It books only once.
          maxLength: 70
        type_key:
          type: string
          minLength: 1
          description: One of the class's `plan_types`.
          maxLength: 60
        first_amount:
          type: string
          minLength: 1
          description: By default, one instalment.
          pattern: ^[0-9]{1,11}(\.[0-9]{1,2})?$
        every_months:
          type: integer
          maximum: 9999
          minimum: 1
        instalments:
          type: integer
          maximum: 9999
          minimum: 1
        start_date:
          type: string
          format: date
          description: The first due date.
        instalment_means:
          enum:
          - transfer
          - cheque
          - card
          - sdd
          type: string
          x-spec-enum-id: 1a266e74d6b5b18b
          description: |-
            By default, sdd.

            * `transfer` - transfer
            * `cheque` - cheque
            * `card` - card
            * `sdd` - sdd
        threshold:
          type: string
          minLength: 1
          description: Per cent, for the performance service.
          pattern: ^[0-9]{1,11}(\.[0-9]{1,2})?$
        with_subscription:
          type: boolean
          description: Given with today's subscription, so it needs no notice.
        feeds:
          type: string
          minLength: 1
          description: The free plan that a programmed switch pays into.
          pattern: ^P[0-9]{7,15}$
        linked_contract:
          type: string
          minLength: 1
          maxLength: 140
      required:
      - account
      - share_class
      - type_key
      additionalProperties: false
    PlanOut:
      type: object
      properties:
        id:
          type: string
          pattern: ^P[0-9]{7,15}$
        external_reference:
          type: string
        type_key:
          type: string
        kind:
          enum:
          - instalments
          - free
          - programmed_redemption
          - programmed_switch
          - performance
          type: string
          description: |-
            * `instalments` - instalments
            * `free` - free
            * `programmed_redemption` - programmed_redemption
            * `programmed_switch` - programmed_switch
            * `performance` - performance
          x-spec-enum-id: df64295860e6273e
        name:
          type: string
        status:
          enum:
          - active
          - suspended
          - completed
          - revoked
          type: string
          description: |-
            * `active` - active
            * `suspended` - suspended
            * `completed` - completed
            * `revoked` - revoked
          x-spec-enum-id: 98dc3febb8defd03
        account:
          type: string
          pattern: ^A[0-9]{7,15}$
        share_class:
          type: string
        target_class:
          type:
          - string
          - 'null'
        received_at:
          type: string
          format: date-time
        amount:
          type:
          - string
          - 'null'
          format: decimal
          pattern: ^-?\d{0,22}(?:\.\d{0,2})?$
        units:
          type:
          - string
          - 'null'
          format: decimal
          pattern: ^-?\d{0,21}(?:\.\d{0,3})?$
        regime:
          enum:
          - front
          - back
          type: string
          description: |-
            * `front` - front
            * `back` - back
          x-spec-enum-id: ede99e3406298405
        discount:
          type: string
          format: decimal
          pattern: ^-?\d{0,22}(?:\.\d{0,2})?$
        payment_means:
          enum:
          - transfer
          - cheque
          - card
          - sdd
          type: string
          description: |-
            * `transfer` - transfer
            * `cheque` - cheque
            * `card` - card
            * `sdd` - sdd
          x-spec-enum-id: 1a266e74d6b5b18b
        every_months:
          type:
          - integer
          - 'null'
        start_date:
          type:
          - string
          - 'null'
          format: date
        next_due_date:
          type:
          - string
          - 'null'
          format: date
          readOnly: true
        next_dealing_date:
          type:
          - string
          - 'null'
          format: date
        ends_date:
          type:
          - string
          - 'null'
          format: date
          description: When a revocation's notice runs out.
        instalments_left:
          type:
          - integer
          - 'null'
        goes_on:
          type: boolean
        threshold:
          type:
          - string
          - 'null'
          readOnly: true
          description: Per cent.
        linked_contract:
          type: string
        beneficiaries:
          type: array
          items:
            $ref: '#/components/schemas/BeneficiaryIn'
          description: At most one.
      required:
      - account
      - amount
      - beneficiaries
      - discount
      - ends_date
      - every_months
      - external_reference
      - goes_on
      - id
      - instalments_left
      - kind
      - linked_contract
      - name
      - next_dealing_date
      - next_due_date
      - payment_means
      - received_at
      - regime
      - share_class
      - start_date
      - status
      - target_class
      - threshold
      - type_key
      - units
    PlanPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
          format: uri
          description: Null on the last page.
        results:
          type: array
          items:
            $ref: '#/components/schemas/PlanOut'
      required:
      - next
      - results
    PlanTypeOut:
      type: object
      properties:
        key:
          type: string
        kind:
          enum:
          - instalments
          - free
          - programmed_redemption
          - programmed_switch
          - performance
          type: string
          description: |-
            * `instalments` - instalments
            * `free` - free
            * `programmed_redemption` - programmed_redemption
            * `programmed_switch` - programmed_switch
            * `performance` - performance
          x-spec-enum-id: df64295860e6273e
        name:
          type: string
        article:
          type: string
      required:
      - article
      - key
      - kind
      - name
    ProblemDocument:
      type: object
      properties:
        type:
          type: string
        title:
          type: string
        status:
          type: integer
        detail:
          type: string
          description: 'In Italian with `Accept-Language: it`.'
        code:
          type: string
          description: 'Stable: this is what a program should test.'
        field:
          type:
          - string
          - 'null'
        article:
          type:
          - string
          - 'null'
          description: Of the fund's regulation.
        invalid_fields:
          type: array
          items:
            $ref: '#/components/schemas/FieldError'
      required:
      - article
      - code
      - detail
      - field
      - invalid_fields
      - status
      - title
      - type
    QuoteOut:
      type: object
      properties:
        status:
          enum:
          - awaiting_payment
          - held
          - pending
          - executed
          - rejected
          - cancelled
          type: string
          description: |-
            * `awaiting_payment` - awaiting_payment
            * `held` - held
            * `pending` - pending
            * `executed` - executed
            * `rejected` - rejected
            * `cancelled` - cancelled
          x-spec-enum-id: d4e185a140accb36
        reference_date:
          type: string
          format: date
        switch_in_date:
          type:
          - string
          - 'null'
          format: date
        estimates:
          type: array
          items:
            $ref: '#/components/schemas/FiguresOut'
          description: At the last NAV. Empty with no NAV or no units yet.
      required:
      - estimates
      - reference_date
      - status
      - switch_in_date
    ReasonOut:
      type: object
      properties:
        code:
          type: string
        detail:
          type: string
        article:
          type:
          - string
          - 'null'
      required:
      - article
      - code
      - detail
    TransferInRequest:
      type: object
      description: A misspelt name would silently drop a term of an order, or a filter.
      properties:
        due_date:
          type: string
          format: date
        value_date:
          type: string
          format: date
      required:
      - due_date
      - value_date
      additionalProperties: false
  securitySchemes:
    key:
      type: http
      scheme: bearer
