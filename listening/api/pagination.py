"""Every list comes in pages."""

from rest_framework.pagination import PageNumberPagination


class Pages(PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000
    page_query_description = "The page, from 1."
    page_size_query_description = f"{page_size} by default, and at most {max_page_size}."
