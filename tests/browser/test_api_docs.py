from playwright.sync_api import expect

from listening.accounts.tokens import create_token
from tests.factories import make_user


def test_the_apis_docs_work_offline_under_the_policy(page):
    """The page fixture fails on a breach of the policy, and on a request to another host."""
    _, secret = create_token(make_user("lab"), "docs")
    assert "'unsafe-" not in page.goto("/api/v1/docs/").headers["content-security-policy"]

    page.get_by_role("button", name="Authorize").click()
    page.get_by_label("auth-bearer-value").first.fill(secret)
    page.get_by_role("button", name="Apply credentials").first.click()
    page.get_by_role("button", name="Close", exact=True).first.click()

    page.get_by_text("The token's account").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"name": "lab"')
